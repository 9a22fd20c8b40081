// A call that times out in the queue of a bulkhead or rate limit never reached the dependency, so a
// breaker must not count it. The timeout and the breaker may be any number of layers outside the
// queue. Each policy with a queue therefore records its waiting and running calls on all the
// cancellations around them, where those layers can look them up.
import type { Cancellation } from 'nest-keel/context';
import { isAppError } from 'nest-keel/errors';

const QUEUE_USES = Symbol.for('nest-keel.QueueUses');
const QUEUE_TIMEOUT = Symbol.for('nest-keel.QueueTimeout');

/** The calls under one cancellation that wait in `policy`, and those that it has let through. */
interface QueueUse {
  readonly policy: object;
  waiting: number;
  running: number;
}

type Tracked = Cancellation & { [QUEUE_USES]?: QueueUse[] };

/** Records that a call waits in the queue of `policy`. Call the result once, when the wait ends. */
export function trackWaiting(policy: object, cancellation: Cancellation | undefined): () => void {
  count(policy, cancellation, 'waiting', 1);
  const stopListening = cancellation?.onAbort((reason) => {
    if (isDeadline(reason) && isOnlyQueued(originOfAbort(cancellation))) {
      Reflect.defineProperty(reason as object, QUEUE_TIMEOUT, { value: true });
    }
  });
  return () => {
    stopListening?.();
    count(policy, cancellation, 'waiting', -1);
  };
}

/** Records that `policy` has let a call through. Call the result once, when the call ends. */
export function trackRunning(policy: object, cancellation: Cancellation | undefined): () => void {
  count(policy, cancellation, 'running', 1);
  return () => count(policy, cancellation, 'running', -1);
}

/**
 * Whether the work under `cancellation` is held up by a queue and not by the dependency: some
 * policy has a call of it waiting, and none running. A hedge or a `Promise.all` can have both.
 */
export function isOnlyQueued(cancellation: Tracked): boolean {
  return cancellation[QUEUE_USES]?.some(({ running }) => running === 0) ?? false;
}

/** Whether `error` comes from a deadline that passed while its work was only queued. */
export function isQueueTimeout(error: unknown): boolean {
  return isDeadline(error) && QUEUE_TIMEOUT in (error as object);
}

/** Whether `reason` says that a deadline passed, be it a timeout's or the context's. */
export function isDeadline(reason: unknown): boolean {
  return isAppError(reason) && reason.code === 'DEADLINE_EXCEEDED';
}

/** The outermost cancellation with the same reason, which is the one whose deadline passed. */
function originOfAbort(aborted: Cancellation): Cancellation {
  let origin = aborted;
  while (origin.parent && origin.parent.reason === aborted.reason) origin = origin.parent;
  return origin;
}

function count(
  policy: object,
  cancellation: Tracked | undefined,
  field: 'waiting' | 'running',
  change: 1 | -1,
): void {
  for (let link = cancellation; link; link = link.parent) {
    const uses = (link[QUEUE_USES] ??= []);
    let use = uses.find((one) => one.policy === policy);
    if (!use) uses.push((use = { policy, waiting: 0, running: 0 }));
    use[field] += change;
    if (use.waiting + use.running > 0) continue;
    // Removes `use`: a cancellation may live as long as the process, and must not collect policies.
    const last = uses.pop()!;
    if (last !== use) uses[uses.indexOf(use)] = last;
  }
}
