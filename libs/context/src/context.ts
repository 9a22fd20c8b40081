import { types } from 'node:util';
import { MAX_TIMER_MS, OptionChecker } from '#internal';
import { Cancellation } from './cancellation.js';
import type { Clock } from './clock.js';
import type { LogFields } from './log-sink.js';
import { type Scope, store } from './store.js';

/** The options of `runInContext`. The new scope inherits whatever they leave out. */
export interface ContextOptions {
  /** What `currentRequestId()` returns, and log lines show as `request_id`. */
  requestId?: string;
  /** Added to the inherited log fields. */
  fields?: LogFields;
  /** Aborts the scope's signal. The inherited signal still does so too. */
  signal?: AbortSignal;
  /** A deadline in milliseconds from now. It can shorten the inherited one, never extend it. */
  timeoutMs?: number;
  /** Inherits the id, log fields and context keys, but not the signal and deadline. Default: false. */
  detached?: boolean;
  /** Inherits nothing at all, as for a new request or message. Default: false. */
  root?: boolean;
  /** Measures `timeoutMs`. Default: the system clock. */
  clock?: Clock;
  /** @internal Replaces the inherited cancellation, for less than a nested `runWithCancellation`. */
  cancellation?: Cancellation;
}

const NO_FIELDS: LogFields = Object.freeze({});
const check = new OptionChecker('runInContext');

/** Runs `fn` in a child scope, whose changes never reach the parent. */
export function runInContext<T>(options: ContextOptions, fn: () => T): T {
  const { requestId, fields, signal, timeoutMs, clock } = options;
  const outer = options.root ? undefined : store.getStore();
  const inheritedFields = outer?.scope?.fields ?? NO_FIELDS;
  const scope: Scope = {
    requestId: requestId ?? outer?.scope?.requestId,
    fields: fields ? { ...inheritedFields, ...fields } : inheritedFields,
    values: outer?.scope?.values,
  };
  const parent = options.cancellation ?? (options.detached ? undefined : outer?.cancellation);
  if (signal === undefined && timeoutMs === undefined) {
    return store.run({ scope, cancellation: parent }, fn);
  }

  // Zero or less is a deadline that has passed, and Infinity is what `remainingMs` gives for none.
  const fits =
    typeof timeoutMs === 'number' && (timeoutMs <= MAX_TIMER_MS || timeoutMs === Infinity);
  check
    .that('timeoutMs', timeoutMs, fits, `a number of milliseconds up to ${MAX_TIMER_MS}`)
    .signal(signal ?? undefined);
  const cancellation = new Cancellation({ parent, signal, timeoutMs, clock });
  const close = (): void => cancellation.close();
  try {
    const result = store.run({ scope, cancellation }, fn);
    if (types.isPromise(result)) return result.finally(close) as T;
    cancellation.unref();
    return result;
  } catch (error) {
    close();
    throw error;
  }
}

/** Runs `fn` in the current scope with another cancellation, which the caller must `close()`. */
export function runWithCancellation<T>(cancellation: Cancellation | undefined, fn: () => T): T {
  return store.run({ scope: store.getStore()?.scope, cancellation }, fn);
}

/** The id of the request being served. */
export function currentRequestId(): string | undefined {
  return store.getStore()?.scope?.requestId;
}

/** The fields that every log line in this scope carries. */
export function currentLogFields(): LogFields {
  return store.getStore()?.scope?.fields ?? NO_FIELDS;
}

/** Merges `fields` into the current scope. Does nothing outside one. */
export function addLogFields(fields: LogFields): void {
  const scope = store.getStore()?.scope;
  if (scope) scope.fields = { ...scope.fields, ...fields };
}

/** The current `Cancellation`. Watching it is cheaper than `currentSignal()`, which makes a signal. */
export function currentCancellation(): Cancellation | undefined {
  return store.getStore()?.cancellation;
}

/** A signal that aborts on a timeout, when the client has gone, or when the task is stopped. */
export function currentSignal(): AbortSignal | undefined {
  return currentCancellation()?.signal;
}

/** Milliseconds until the nearest deadline, never below 0; `Infinity` without one. */
export function remainingMs(): number {
  return currentCancellation()?.remainingMs() ?? Infinity;
}
