import { AsyncLocalStorage } from 'node:async_hooks';
import type { Cancellation } from './cancellation.js';
import type { LogFields } from './log-sink.js';

/** The data of one scope. `fields` and `values` are replaced, never changed, so children share them. */
export interface Scope {
  readonly requestId: string | undefined;
  fields: LogFields;
  values: ReadonlyMap<string, unknown> | undefined;
}

/** A policy swaps the cancellation and keeps the scope, so the two stand apart. */
export interface Frame {
  readonly scope: Scope | undefined;
  readonly cancellation: Cancellation | undefined;
}

const STORE = Symbol.for('nest-keel.context');
const shared = globalThis as { [STORE]?: AsyncLocalStorage<Frame> };

/** One store for the process, even when the ESM and CommonJS builds are both loaded. */
export const store: AsyncLocalStorage<Frame> = (shared[STORE] ??= new AsyncLocalStorage());
