import type { ExecutionContext, Type } from '@nestjs/common';
import { methodsOf } from './handlers.js';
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

/** Nest gives the function that it found on the instance, which may be bound or wrapped. */
function findRules(type: Type, handler: { name: string }): PermissionRule[] {
  const methods = methodsOf(type);
  const name = handler.name.replace(/^(bound )+/, '');
  const candidates = [
    methods.filter((method) => method.fn === handler),
    methods.filter((method) => method.transport && method.name === name),
    // A wrapper that hides which handler it stands for has to pass the rules of them all.
    methods.filter((method) => method.transport),
  ].find((found) => found.length > 0);
  const rules = (candidates ?? []).flatMap((method) => rulesOf(type.prototype, method.name));
  return [...new Set([...classRules(type.prototype), ...rules, ...ownRules(handler)])];
}
