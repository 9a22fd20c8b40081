import type { Type } from '@nestjs/common';
import { OptionChecker } from '#internal';
import { isBit, MAX_BIT } from '../permissions/permission-mask.js';

/** One `@RequirePermission` (`needs: 'all'`) or `@RequireAnyPermission` (`needs: 'any'`). */
export interface PermissionRule {
  readonly resource: string;
  readonly bits: readonly number[];
  readonly needs: 'all' | 'any';
}

const RULES = 'nest-keel:rbac:rules';

/** Throws a `TypeError` that names `place`. A rule without bits would let every caller pass. */
export function checkRule(place: string, rule: PermissionRule): PermissionRule {
  const { resource, bits } = rule;
  const expected = `one or more bit positions from 0 to ${MAX_BIT}`;
  new OptionChecker(place)
    .required('resource', resource)
    .string('resource', resource)
    .that('bits', bits, bits.length > 0 && bits.every(isBit), expected);
  return rule;
}

/** The rules stored on `holder` itself: a prototype, its method `name`, or a function. */
export function ownRules(holder: object, name?: string): PermissionRule[] {
  const rules: unknown = Reflect.getOwnMetadata(RULES, holder, name as string);
  return (rules as PermissionRule[] | undefined) ?? [];
}

/** Decorators run from the bottom up, so the newest rule goes first to keep the source's order. */
export function addRule(rule: PermissionRule, holder: object, name?: string): void {
  Reflect.defineMetadata(RULES, [rule, ...ownRules(holder, name)], holder, name as string);
}

/** The prototypes of `type` and of its base classes, the most basic first. */
export function prototypeChain(type: Type): object[] {
  const chain: object[] = [];
  for (let link: unknown = type.prototype; link; link = Object.getPrototypeOf(link)) {
    chain.unshift(link);
  }
  return chain;
}

/** The rules on a class and on its base classes. */
export function classRules(type: Type): PermissionRule[] {
  return prototypeChain(type).flatMap((prototype) => ownRules(prototype));
}

/**
 * The rules on one prototype's definition of a method. They are stored twice: under the method's
 * name, which survives a decorator that replaces the function, and on the function, which survives
 * a mixin that copies it to another class.
 */
export function methodRules(prototype: object, name: string): PermissionRule[] {
  const method: unknown = Object.getOwnPropertyDescriptor(prototype, name)?.value;
  return [...ownRules(prototype, name), ...(typeof method === 'function' ? ownRules(method) : [])];
}

/** Every rule that guards a method: the class's, its own, and those of the methods it overrides. */
export function rulesOf(type: Type, name: string): PermissionRule[] {
  const onMethods = prototypeChain(type).flatMap((prototype) => methodRules(prototype, name));
  return [...new Set([...classRules(type), ...onMethods])];
}
