export {
  RedisCircuitStore,
  type RedisCircuitStoreOptions,
} from './circuits/redis-circuit.store.js';
export type { RedisStoreOptions } from './connection/redis.options.js';
export { RedisIdempotencyStore } from './idempotency/redis-idempotency.store.js';
