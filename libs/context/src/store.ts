import { AsyncLocalStorage } from 'node:async_hooks';
import type { Cancellation } from './cancellation.js';
import type { LogFields } from './log-sink.js';

/** The data of one scope. `fields` and `values` are copied on write, so child scopes can share them. */
export interface Scope {
  readonly requestId: string | undefined;
  fields: LogFields;
  values: ReadonlyMap<string, unknown> | undefined;
}

/** What the store holds. The two parts are separate because a policy replaces only the cancellation. */
export interface Frame {
  readonly scope: Scope | undefined;
  readonly cancellation: Cancellation | undefined;
}

const STORE = Symbol.for('nest-keel.context');
const shared = globalThis as { [STORE]?: AsyncLocalStorage<Frame> };

/** One store for the process, even when the ESM and CommonJS builds are both loaded. */
export const store: AsyncLocalStorage<Frame> = (shared[STORE] ??= new AsyncLocalStorage());
