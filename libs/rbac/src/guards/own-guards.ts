// `Symbol.for`, so that the ESM and CommonJS builds recognise each other's guards.
const KIND = Symbol.for('nest-keel.rbac.guardKind');

type GuardKind = 'permission' | 'deferred-checks' | 'identity-from';

/** Marks a guard class or object as one of this library's. */
export function markGuard<Guard extends object>(guard: Guard, kind: GuardKind): Guard {
  return Object.defineProperty(guard, KIND, { value: kind });
}

/** Which of this library's guards `guard` is, or `undefined` for any other guard. */
export function kindOfGuard(guard: object): GuardKind | undefined {
  return (guard as { [KIND]?: GuardKind })[KIND];
}
