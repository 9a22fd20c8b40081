import type { ExecutionContext, Type } from '@nestjs/common';
import { methodsOf } from '#nest-internals/handlers/methods';
import { classRules, ownRules, type PermissionRule, rulesOf } from './permission-rule.js';

const cache = new WeakMap<Type, WeakMap<object, readonly PermissionRule[]>>();

/** The rules of the handler that `context` is about to call. */
export function rulesFor(context: ExecutionContext): readonly PermissionRule[] {
  const type = context.getClass();
  const handler = context.getHandler();
  let ofType = cache.get(type);
  if (!ofType) cache.set(type, (ofType = new WeakMap()));
  let rules = ofType.get(handler);
  if (!rules) ofType.set(handler, (rules = findRules(type, handler)));
  return rules;
}

/**
 * `handler` is the function that Nest found on the instance. It may be a bound or wrapped copy of
 * the decorated method, so this looks for the same function first, and then for the same name.
 */
function findRules(type: Type, handler: { name: string }): PermissionRule[] {
  const methods = methodsOf(type);
  const name = handler.name.replace(/^(bound )+/, '');
  const candidates = [
    methods.filter((method) => method.fn === handler),
    methods.filter((method) => method.transport && method.name === name),
    // If the name is lost too, fail closed: apply the rules of every handler of the class.
    methods.filter((method) => method.transport),
  ].find((found) => found.length > 0);
  const rules = (candidates ?? []).flatMap((method) => rulesOf(type, method.name));
  return [...new Set([...classRules(type), ...rules, ...ownRules(handler)])];
}
