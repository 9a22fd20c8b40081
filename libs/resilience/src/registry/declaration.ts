import type { NamedPolicyOptions } from '../core/policy.js';
import type { PolicyKind } from './policy-kinds.js';

/** One use of a decorator. Each application's catalog makes its own policy from it. */
export interface Declaration {
  readonly kind: PolicyKind;
  readonly options: NamedPolicyOptions;
  readonly method: string;
  /** For messages: `@Retry on Payments.charge`. */
  readonly place: string;
}

const DECLARATIONS = Symbol.for('nest-keel.PolicyDeclarations');
const loadedNames = new Set<string>();

export function addDeclaration(prototype: object, declaration: Declaration): void {
  Reflect.defineMetadata(DECLARATIONS, [...ownDeclarations(prototype), declaration], prototype);
  const { kind, options } = declaration;
  if (options.name !== undefined) loadedNames.add(`${kind}:${options.name}`);
}

/** The decorators of a class and of its bases, in the order in which they were applied. */
export function declarationsOf(prototype: object | null): Declaration[] {
  if (prototype === null) return [];
  return [
    ...ownDeclarations(prototype),
    ...declarationsOf(Object.getPrototypeOf(prototype) as object | null),
  ];
}

/** Whether any loaded class has a decorator of this kind and name, even a class that is no provider. */
export function isDeclared(kind: string, name: string): boolean {
  return loadedNames.has(`${kind}:${name}`);
}

function ownDeclarations(prototype: object): Declaration[] {
  return (Reflect.getOwnMetadata(DECLARATIONS, prototype) as Declaration[] | undefined) ?? [];
}
