import { Inject, Optional } from '@nestjs/common';
import type { NamedOptions } from '../core/policy.js';
import { addDeclaration, CATALOG, type Declaration } from '../registry/declaration.js';
import type { PolicyCatalog } from '../registry/policy-catalog.js';
import { checkComplete, checkOptions, type PolicyKind } from '../registry/policy-kinds.js';
import { processWideCatalog } from '../registry/process-wide.js';
import { type PolicyDecorator, wrapMethod } from './wrap-method.js';

interface Instance {
  readonly [CATALOG]?: PolicyCatalog;
}

/** Makes the decorator of a built-in policy. `positional` holds its arguments before `given`. */
export function declarePolicy(
  kind: PolicyKind,
  given: NamedOptions,
  positional: object = {},
): PolicyDecorator {
  const decorator = `@${kind[0]!.toUpperCase()}${kind.slice(1)}`;
  return wrapMethod(decorator, ({ prototype, method, place }) => {
    checkOptions(place, kind, given);
    const options = { ...given, ...positional };
    checkOptions(place, kind, options);
    // A timeout's duration may still come from the application.
    if (kind !== 'timeout') checkComplete(place, kind, options);

    const declaration: Declaration = { kind, options, method, place };
    addDeclaration(prototype, declaration);
    Inject(CATALOG)(prototype, CATALOG);
    Optional()(prototype, CATALOG);

    return (self) => {
      const instance = (self ?? prototype) as Instance;
      const bound = instance[CATALOG];
      const catalog = bound?.brand === CATALOG ? bound : processWideCatalog();
      return catalog.resolve(declaration, instance.constructor ?? prototype.constructor);
    };
  });
}
