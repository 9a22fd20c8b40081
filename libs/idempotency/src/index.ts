export { currentIdempotencyKey } from './handler/handler-run.js';
export { IdempotencyKeyReusedError } from './idempotency.errors.js';
export { Idempotent, type IdempotentOptions } from './idempotent.decorator.js';
export { IdempotencyModule } from './idempotency.module.js';
export type { IdempotencyModuleOptions } from './idempotency.options.js';
export type { IdempotencyStore } from './store/idempotency-store.js';
export {
  MemoryIdempotencyStore,
  type MemoryIdempotencyStoreOptions,
} from './store/memory-idempotency.store.js';
