import { type ResilienceModuleOptions, ResilienceRegistry } from 'nest-keel/resilience';

/**
 * Empties the process-wide registry, which serves decorated objects made with `new`, and returns
 * it. `options` hold until the next reset: pass a `ManualClock` to drive their delays.
 */
export function resetResilience(options: ResilienceModuleOptions = {}): ResilienceRegistry {
  return ResilienceRegistry.processWide(options);
}
