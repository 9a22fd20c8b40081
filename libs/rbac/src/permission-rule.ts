/** One `@RequirePermission` (`needs: 'all'`) or `@RequireAnyPermission` (`needs: 'any'`). */
export interface PermissionRule {
  readonly resource: string;
  readonly bits: readonly number[];
  readonly needs: 'all' | 'any';
}

const RULES = 'nest-keel:rbac:rules';

/** The rules put on `holder` itself: a prototype, a prototype's method `name`, or a function. */
export function ownRules(holder: object, name?: string): PermissionRule[] {
  return Reflect.getOwnMetadata(RULES, holder, name as string) ?? [];
}

/** Decorators run from the bottom up, so the newest goes first to keep the order of the source. */
export function addRule(rule: PermissionRule, holder: object, name?: string): void {
  Reflect.defineMetadata(RULES, [rule, ...ownRules(holder, name)], holder, name as string);
}

/** `prototype` and its ancestors, base first. */
export function lineageOf(prototype: object | null): object[] {
  return prototype ? [...lineageOf(Object.getPrototypeOf(prototype)), prototype] : [];
}

/** The rules on a class and its base classes. */
export function classRules(prototype: object): PermissionRule[] {
  return lineageOf(prototype).flatMap((level) => ownRules(level));
}

/**
 * The rules on one definition of a method. They are kept by name, which survives a decorator that
 * swaps the function, and on the function, which survives a mixin that copies it.
 */
export function methodRules(level: object, name: string): PermissionRule[] {
  const method: unknown = Object.getOwnPropertyDescriptor(level, name)?.value;
  return [...ownRules(level, name), ...(typeof method === 'function' ? ownRules(method) : [])];
}

/** Every rule that guards a method: the class's, its own and those of the methods it overrides. */
export function rulesOf(prototype: object, name: string): PermissionRule[] {
  const onMethods = lineageOf(prototype).flatMap((level) => methodRules(level, name));
  return [...new Set([...classRules(prototype), ...onMethods])];
}
