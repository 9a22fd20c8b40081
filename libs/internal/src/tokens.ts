/** Finds an application's `ResilienceRegistry` from either build, where its class would not. */
export const RESILIENCE_REGISTRY = Symbol.for('nest-keel.ResilienceRegistry');
