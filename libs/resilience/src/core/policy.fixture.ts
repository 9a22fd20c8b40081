import { currentSignal } from 'nest-keel/context';
import { ManualClock } from 'nest-keel/testing';
import { MemorySink } from '#test/logs';

export const down = new Error('down');
export const failing = () => Promise.reject(down);
export const hanging = () => new Promise<never>(() => {});

/** Hangs until its signal aborts, then fails as Node's own functions do. */
export const listening = () =>
  new Promise<never>((_, reject) => {
    const abort = () => reject(Object.assign(new Error('aborted'), { name: 'AbortError' }));
    currentSignal().addEventListener('abort', abort);
  });

export function environment() {
  return { clock: new ManualClock(), logger: new MemorySink() };
}

/** Shows a promise's state without waiting for it. */
export function track(promise) {
  const seen: { status: string; value?; error? } = { status: 'pending' };
  promise.then(
    (value) => Object.assign(seen, { status: 'fulfilled', value }),
    (error) => Object.assign(seen, { status: 'rejected', error }),
  );
  return seen;
}

/** Work whose calls the test ends by hand. */
export function controlled() {
  const calls = [];
  const fn = () =>
    new Promise((resolve, reject) => calls.push({ resolve, reject, signal: currentSignal() }));
  return Object.assign(fn, { calls });
}

/** Calls a policy in sequence: `F` fails, `S` succeeds. */
export async function play(policy, outcomes: string, options?) {
  for (const outcome of outcomes) {
    await policy.execute(outcome === 'F' ? failing : () => 'ok', options).catch(() => {});
  }
}
