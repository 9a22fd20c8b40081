import { UseGuards } from '@nestjs/common';
import { guardsOf } from '#nest-internals/handlers/enhancers';
import { methodsOf } from '#nest-internals/handlers/methods';
import { appendDeferredChecks } from '../guards/deferred-checks.guard.js';
import { isPermissionGuard, PermissionGuard } from '../guards/permission.guard.js';
import { handlerDecorator } from './decorator-site.js';
import { addRule, checkRule, type PermissionRule } from './permission-rule.js';

/**
 * Admits a caller who has all of `bits` on `resource`. Answers 401 to a request without an identity,
 * and 403 to a caller who lacks a bit.
 */
export function RequirePermission(
  resource: string,
  ...bits: [number, ...number[]]
): ClassDecorator & MethodDecorator {
  return ruleDecorator('@RequirePermission', { resource, bits, needs: 'all' });
}

/**
 * Admits a caller who has at least one of `bits` on `resource`. Answers 401 to a request without an
 * identity, and 403 to a caller who has none of them.
 */
export function RequireAnyPermission(
  resource: string,
  ...bits: [number, ...number[]]
): ClassDecorator & MethodDecorator {
  return ruleDecorator('@RequireAnyPermission', { resource, bits, needs: 'any' });
}

function ruleDecorator(label: string, rule: PermissionRule): ClassDecorator & MethodDecorator {
  // `AccessReport` hands the rule out, and nobody may change it through that.
  Object.freeze(Object.freeze(rule).bits);
  return handlerDecorator(label, ({ type, method, place }) => {
    checkRule(place, rule);
    if (!guardsOf(type).some(isPermissionGuard)) UseGuards(PermissionGuard)(type);
    addRule(rule, type.prototype as object, method?.name);
    if (method) addRule(rule, method.fn);
    const handlers = method ? [method] : methodsOf(type).filter(({ transport }) => transport);
    for (const { fn } of handlers) appendDeferredChecks(fn);
  });
}
