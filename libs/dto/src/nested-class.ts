import { pathTo, type RuleFailures } from './rule-failures.js';
import type { Field, Shape } from './shape.js';
import type { Fields } from './values.js';

/** The type that `@Type` or the declaration names for a nested value; `undefined` if none is nested. */
export function nestedTypeOf(field: Field, instance: object, input: object): unknown {
  const { type, nested, declared, property } = field;
  if (!type && !nested) return undefined;
  return (
    type?.typeFunction?.({ newObject: instance, object: input, property }) ?? declared ?? Object
  );
}

/** The name of the property that selects a subtype, if `@Type` has a discriminator. */
export function discriminatorOf(field: Field): string | undefined {
  return field.type?.options?.discriminator?.property;
}

/**
 * The class that `value` is read as: the subtype that its discriminator selects, or else `base`.
 * A discriminator that is absent or not listed is refused, which gives `undefined`: as an instance
 * of `base`, the value would escape the rules of every subtype.
 */
export function selectClass(
  { owner, field, base }: NestedField,
  value: Fields,
  path: string,
  failures: RuleFailures,
): unknown {
  const discriminator = field.type?.options?.discriminator;
  if (!discriminator) return base;
  const { property, subTypes } = discriminator;
  const subtype =
    subTypes.find((one) => value instanceof one.value) ??
    subTypes.find((one) => one.name === value[property]);
  if (subtype) return subtype.value;
  if (owner.options.decoratorsOnly) return base;
  failures.refuse(pathTo(path, property), 'isIn', [subTypes.map(({ name }) => name)]);
  return failures.skip(path);
}

/** A field that holds nested values, with the type that `nestedTypeOf` found for them. */
export interface NestedField {
  owner: Shape;
  field: Field;
  base: unknown;
}
