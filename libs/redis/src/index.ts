export { RedisCircuitStore } from './redis-circuit.store.js';
export type { RedisCircuitStoreOptions } from './redis.options.js';
