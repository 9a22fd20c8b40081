import type { PropertyMapping, Transformer } from '#class-internals/class-transformer';
import {
  DECORATOR_TYPES,
  decoratorsOf,
  type Rule,
  type RuleMetadata,
  rulesOf,
} from '#class-internals/class-validator';
import { type Expectations, expectationsOf, NO_EXPECTATIONS } from './field-expectations.js';
import { scalarOf } from './scalars.js';

export type Class = new () => object;

type Condition = (object: object, value: unknown) => boolean;

/** All that the decorators and the declared type say about one property. */
export interface Field extends PropertyMapping, Expectations {
  property: string;
  /** The type that TypeScript recorded. */
  declared: unknown;
  /** In the order in which they are tried. */
  rules: Rule[];
  /** The same, in the order in which class-validator tries them. */
  rulesInOriginalOrder: Rule[];
  /** From `@IsOptional` and `@ValidateIf`. */
  conditions: Condition[];
  /** From `@ValidateNested`. */
  nested: RuleMetadata | undefined;
  /** From `@ValidatePromise`. */
  awaited: boolean;
}

/** All that the decorators say about one class. */
export interface Shape {
  type: Class;
  /** In any group. */
  hasRules: boolean;
  fields: Field[];
  /** Those with decorators of class-transformer alone, which matter when unknown fields are kept. */
  fieldsWithoutRules: Field[];
  /** The names that the input may use. */
  keys: Set<string>;
  /** Whether a kept unknown field may be copied as it is, without passing a decorator by. */
  acceptsUnknown(key: string): boolean;
  /** The classes nested in this one are described with the same options. */
  options: ShapeOptions;
}

/** Tried first, since theirs is the message that helps, and custom rules rely on them. */
export const BASIC_RULE = /^is(Defined|NotEmpty|String|Int|Number|Boolean|Date|Array|Object)$/;

/** Which decorators of a class count. */
export interface ShapeOptions {
  /** Without it, class-transformer's decorators are passed over. */
  transformer?: Transformer;
  /** Only the rules of these groups apply, and those marked `always`. Default: every rule. */
  groups?: readonly string[];
  /**
   * Follows the decorators and nothing else, as `plainToInstance` and `validate` do: a declared type
   * neither converts nor refuses a value, `@Type` coerces, and unknown fields are kept.
   */
  decoratorsOnly?: boolean;
}

/** By class, then by `cacheKey`. */
const shapes = new WeakMap<object, Map<string | number, Shape>>();

/** `undefined` for anything but a class with class-validator decorators. */
export function shapeOf(type: unknown, options: ShapeOptions): Shape | undefined {
  if (typeof type !== 'function') return undefined;
  const shape = cachedShape(type as Class, options);
  return shape.hasRules ? shape : undefined;
}

const CONTAINERS = new Set<unknown>([Object, Array, Set, Map, Promise, Buffer]);

/** False for a declared type that names a scalar or one of JavaScript's containers. */
export function isApplicationClass(type: unknown): type is Class {
  return typeof type === 'function' && !CONTAINERS.has(type) && !scalarOf(type);
}

/** The `decoratorsOnly` shape of a class, which need not have rules. */
export function shapeOfAnyClass(type: Class, options: ShapeOptions): Shape {
  return cachedShape(type, { ...options, decoratorsOnly: true });
}

function cachedShape(type: Class, options: ShapeOptions): Shape {
  let variants = shapes.get(type);
  if (!variants) shapes.set(type, (variants = new Map<string | number, Shape>()));
  const key = cacheKey(options);
  let shape = variants.get(key);
  if (!shape) variants.set(key, (shape = describeClass(type, options)));
  return shape;
}

function cacheKey({ transformer, groups, decoratorsOnly }: ShapeOptions): string | number {
  const flags = (transformer ? 1 : 0) + (decoratorsOnly ? 2 : 0);
  return groups?.length ? JSON.stringify([flags, groups]) : flags;
}

function describeClass(type: Class, options: ShapeOptions): Shape {
  const { transformer, groups } = options;
  const decorators = decoratorsOf(type, groups);
  const describe = (property: string): Field =>
    describeField(
      type,
      property,
      // Decorators are applied from the last to the first.
      decorators.filter((metadata) => metadata.propertyName === property).reverse(),
      options,
    );
  const checked = new Set(decorators.map((metadata) => metadata.propertyName));
  const mapped = transformer?.mappedPropertiesOf(type) ?? [];
  const fields = [...checked].map(describe);
  const fieldsWithoutRules = mapped.filter((property) => !checked.has(property)).map(describe);
  const names = [...fields, ...fieldsWithoutRules].flatMap(({ key, property }) => [key, property]);
  const reserved = new Set([...names, '__proto__']);
  const excludesAll = transformer?.excludesAll(type);
  return {
    type,
    hasRules: decoratorsOf(type).length > 0,
    fields,
    fieldsWithoutRules,
    keys: new Set(fields.filter((field) => !field.excluded).map((field) => field.key)),
    acceptsUnknown: (key) => !excludesAll && !reserved.has(key),
    options,
  };
}

function unmapped(key: string): PropertyMapping {
  return { key, excluded: false, exposed: false, type: undefined, transforms: [] };
}

function describeField(
  type: Class,
  property: string,
  decorators: RuleMetadata[],
  { transformer, decoratorsOnly }: ShapeOptions,
): Field {
  const ofType = (kind: string): RuleMetadata[] => decorators.filter((one) => one.type === kind);
  const mapping = transformer?.mappingOf(type, property) ?? unmapped(property);
  const reflected: unknown = mapping.type?.reflectedType;
  const declared: unknown = decoratorsOnly
    ? reflected
    : (Reflect.getMetadata('design:type', type.prototype as object, property) ?? reflected);
  const rules = decorators.flatMap(rulesOf).sort((a, b) => rank(a) - rank(b));
  return {
    ...mapping,
    ...(decoratorsOnly ? NO_EXPECTATIONS : expectationsOf(declared, mapping, decorators, rules)),
    property,
    declared,
    rules,
    rulesInOriginalOrder: decorators
      .toReversed()
      .flatMap(rulesOf)
      .sort((a, b) => Number(b.name === 'isDefined') - Number(a.name === 'isDefined')),
    conditions: ofType(DECORATOR_TYPES.condition).map((one) => one.constraints[0] as Condition),
    nested: ofType(DECORATOR_TYPES.nested)[0],
    awaited: ofType(DECORATOR_TYPES.promise).length > 0,
  };
}

function rank({ name, builtIn, metadata }: Rule): number {
  if (!builtIn) return 5;
  if (name === 'isDefined' || (name === 'isNotEmpty' && !metadata.each)) return 0;
  if (name === 'arrayMaxSize') return 2;
  if (BASIC_RULE.test(name)) return metadata.each ? 3 : 1;
  return 4;
}
