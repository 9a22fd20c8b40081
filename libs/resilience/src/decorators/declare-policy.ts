import { Inject, Optional } from '@nestjs/common';
import type { NamedPolicyOptions, Policy } from '../core/policy.js';
import { BINDING, catalogOf } from '../registry/binding.js';
import { addDeclaration, type Declaration, declarationsOf } from '../registry/declaration.js';
import {
  checkOptions,
  checkRequired,
  POLICY_DEFINITIONS,
  type PolicyKind,
} from '../registry/policy-kinds.js';
import { type PolicyDecorator, wrapMethod } from './wrap-method.js';

/** Makes the decorator of a built-in policy. `positional` holds options that it takes as arguments. */
export function declarePolicy(
  kind: PolicyKind,
  given: NamedPolicyOptions,
  positional: object = {},
): PolicyDecorator {
  const decorator = `@${kind[0]!.toUpperCase()}${kind.slice(1)}`;
  return wrapMethod(decorator, ({ prototype, method, place }) => {
    checkOptions(place, kind, given);
    const options = { ...given, ...positional };
    checkOptions(place, kind, options);
    // The module's options may still supply the shorthand option, as they do for `@Timeout()`.
    checkRequired(place, kind, options, POLICY_DEFINITIONS[kind].shorthand);

    const declaration: Declaration = { kind, options, method, place };
    // Has Nest inject the application's binding, once for a class and all its subclasses.
    if (declarationsOf(prototype).length === 0) {
      Inject(BINDING)(prototype, BINDING);
      Optional()(prototype, BINDING);
    }
    addDeclaration(prototype, declaration);

    // Caches the last lookup: nearly every call is for the same application and class as the one before.
    let last: { catalog: unknown; type: unknown; policy: Policy<unknown> } | undefined;
    return (self) => {
      const instance: object = self ?? prototype;
      const catalog = catalogOf(instance);
      const type = instance.constructor ?? prototype.constructor;
      if (last?.catalog !== catalog || last.type !== type) {
        last = { catalog, type, policy: catalog.resolve(declaration, type) };
      }
      return last.policy;
    };
  });
}
