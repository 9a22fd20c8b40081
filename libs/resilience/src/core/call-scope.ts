import { Cancellation, runWithCancellation } from 'nest-keel/context';

const WATCHER = Symbol.for('nest-keel.Enclosure');

/** What a policy wants to hear from the policies further in, however deep the call goes. */
export interface Watcher {
  /** A retry has stopped retrying this error. */
  gaveUp?(error: unknown): void;
  /** The caller has had its answer while this work still runs. It never rejects. */
  abandoned?(work: Promise<unknown>): void;
}

/** Rides on the chain of cancellations, which follows a call and which detached work leaves. */
class Enclosure extends Cancellation {
  readonly [WATCHER]: Watcher;

  constructor(parent: Cancellation | undefined, watcher: Watcher) {
    super({ parent });
    this[WATCHER] = watcher;
  }
}

/** Runs `fn` so that the policies inside it find `watcher`. */
export function enclose<T>(
  parent: Cancellation | undefined,
  watcher: Watcher,
  fn: () => Promise<T>,
): Promise<T> {
  const enclosure = new Enclosure(parent, watcher);
  return runWithCancellation(enclosure, fn).finally(() => enclosure.close());
}

/** The watchers around a call, innermost first. */
export function* watchersOf(cancellation: Cancellation | undefined): Generator<Watcher> {
  for (let link = cancellation; link; link = link.parent) {
    if (WATCHER in link) yield (link as Enclosure)[WATCHER];
  }
}

/** Tells the bulkheads around a call that `work` goes on without it. */
export function abandon(cancellation: Cancellation | undefined, work: Promise<unknown>): void {
  for (const watcher of watchersOf(cancellation)) watcher.abandoned?.(work);
}
