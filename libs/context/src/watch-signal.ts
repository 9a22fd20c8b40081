export type Listener = (reason: unknown) => void;

const watchers = new WeakMap<AbortSignal, Set<Listener>>();

function notify({ target }: Event): void {
  const signal = target as AbortSignal;
  for (const listener of watchers.get(signal) ?? []) listener(signal.reason);
}

/**
 * Calls `listener` when `signal` aborts, and returns a function that removes it. The listeners of a
 * signal share one event listener, since Node warns of a leak when a signal has more than ten.
 */
export function watchSignal(signal: AbortSignal, listener: Listener): () => void {
  const listeners = watchers.get(signal) ?? new Set();
  if (listeners.size === 0) {
    watchers.set(signal, listeners);
    signal.addEventListener('abort', notify);
  }
  listeners.add(listener);
  return () => {
    listeners.delete(listener);
    if (listeners.size === 0) signal.removeEventListener('abort', notify);
  };
}
