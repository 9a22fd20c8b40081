/**
 * The injection token of an application's `ResilienceRegistry`. Unlike the class, it is the same in
 * the ESM and the CommonJS build.
 */
export const RESILIENCE_REGISTRY = Symbol.for('nest-keel.ResilienceRegistry');

/** The metadata key of a controller whose routes `OverloadModule` never refuses. */
export const NEVER_REFUSED = Symbol.for('nest-keel.NeverRefused');
