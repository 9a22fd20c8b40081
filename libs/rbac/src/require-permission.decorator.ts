import { UseGuards } from '@nestjs/common';
import { OptionChecker } from '#internal';
import { handlerDecorator } from './decorator-site.js';
import { methodsOf } from './handlers.js';
import { guardsOf, placeLastGuard } from './last.guard.js';
import { isPermissionGuard, PermissionGuard } from './permission.guard.js';
import { isBit, MAX_BIT } from './permission-mask.js';
import { addRule, type PermissionRule } from './permission-rule.js';

/** Admits a caller who has all of `bits` on `resource`. Without an identity 401, else 403. */
export function RequirePermission(
  resource: string,
  ...bits: [number, ...number[]]
): ClassDecorator & MethodDecorator {
  return ruleDecorator('@RequirePermission', { resource, bits, needs: 'all' });
}

/** Admits a caller who has at least one of `bits` on `resource`. Without an identity 401, else 403. */
export function RequireAnyPermission(
  resource: string,
  ...bits: [number, ...number[]]
): ClassDecorator & MethodDecorator {
  return ruleDecorator('@RequireAnyPermission', { resource, bits, needs: 'any' });
}

function ruleDecorator(label: string, rule: PermissionRule): ClassDecorator & MethodDecorator {
  const { resource, bits } = Object.freeze(rule);
  Object.freeze(bits);
  return handlerDecorator(label, ({ type, method, place }) => {
    new OptionChecker(place)
      .required('resource', resource)
      .string('resource', resource)
      .that(
        'bits',
        bits,
        bits.length > 0 && bits.every(isBit),
        `one or more bit positions from 0 to ${MAX_BIT}`,
      );

    if (!guardsOf(type).some(isPermissionGuard)) UseGuards(PermissionGuard)(type);
    addRule(rule, type.prototype, method?.name);
    if (method) addRule(rule, method.fn);
    const handlers = method ? [method] : methodsOf(type).filter(({ transport }) => transport);
    for (const { fn } of handlers) placeLastGuard(fn);
  });
}
