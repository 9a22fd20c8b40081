import type { PropertyMapping, Transformer } from '#class-internals/class-transformer';
import {
  DECORATOR_TYPES,
  decoratorsOf,
  type Rule,
  type RuleMetadata,
  rulesOf,
} from '#class-internals/class-validator';
import { type Scalar, scalarOf } from './scalars.js';

export type Class = new () => object;

/** All that the decorators and the declared type say about one property. */
export interface Field extends PropertyMapping {
  property: string;
  declared: unknown;
  /** In the order in which they are tried. */
  rules: Rule[];
  /** The same, in the order in which class-validator tries them. */
  rulesInOriginalOrder: Rule[];
  /** From `@IsOptional` and `@ValidateIf`. */
  conditions: ((object: object, value: unknown) => boolean)[];
  /** From `@ValidateNested`. */
  nested: RuleMetadata | undefined;
  /** From `@ValidatePromise`. */
  awaited: boolean;
  list: boolean;
  /** The kind of the value, or of each member of a list, where it is known. */
  scalar: Scalar | undefined;
  /** The kind was declared, so it holds even where no rule checks it. */
  strict: boolean;
}

/** A class that has rules. */
export interface Shape {
  type: Class;
  fields: Field[];
  /** The names that the input may use. */
  keys: Set<string>;
  /** The classes nested in this one are described with the same options. */
  options: ShapeOptions;
}

const SCALAR_RULES: [Scalar, RegExp][] = [
  ['number', /^(isInt|isNumber|min|max|isPositive|isNegative|isDivisibleBy)$/],
  ['boolean', /^isBoolean$/],
  ['date', /^(isDate|minDate|maxDate)$/],
  ['string', /^(is\w*String|isIso8601|isRFC3339|isDecimal|isPort|matches|(is|min|max)Length)$/],
];
const LIST_RULE = /^(isArray|array[A-Z]\w+)$/;

/** Tried first, since theirs is the message that helps, and custom rules rely on them. */
export const BASIC_RULE = /^is(Defined|NotEmpty|String|Int|Number|Boolean|Date|Array|Object)$/;

/** Which decorators of a class count. */
export interface ShapeOptions {
  /** Without it, class-transformer's decorators are passed over. */
  transformer?: Transformer;
  /** Only the rules of these groups apply, and those marked `always`. Default: every rule. */
  groups?: readonly string[];
}

/** By class, then by `cacheKey`. */
const shapes = new WeakMap<object, Map<string, Shape | undefined>>();

/** `undefined` for anything but a class with class-validator decorators. */
export function shapeOf(type: unknown, options: ShapeOptions): Shape | undefined {
  if (typeof type !== 'function') return undefined;
  let variants = shapes.get(type);
  if (!variants) shapes.set(type, (variants = new Map<string, Shape | undefined>()));
  const key = cacheKey(options);
  if (!variants.has(key)) variants.set(key, describeClass(type as Class, options));
  return variants.get(key);
}

function cacheKey({ transformer, groups }: ShapeOptions): string {
  const mode = transformer ? 'transformed' : 'plain';
  return groups?.length ? mode + JSON.stringify(groups) : mode;
}

function describeClass(type: Class, options: ShapeOptions): Shape | undefined {
  if (decoratorsOf(type).length === 0) return undefined;
  const all = decoratorsOf(type, options.groups);
  const fields = [...new Set(all.map((metadata) => metadata.propertyName))].map((property) =>
    describeField(
      type,
      property,
      options.transformer?.mappingOf(type, property) ?? unmapped(property),
      // Decorators are applied from the last to the first.
      all.filter((metadata) => metadata.propertyName === property).reverse(),
    ),
  );
  const keys = new Set(fields.filter((field) => !field.excluded).map((field) => field.key));
  return { type, fields, keys, options };
}

function unmapped(key: string): PropertyMapping {
  return { key, excluded: false, exposed: false, type: undefined, transforms: [] };
}

function describeField(
  type: Class,
  property: string,
  mapping: PropertyMapping,
  decorators: RuleMetadata[],
): Field {
  const ofType = (kind: string): RuleMetadata[] => decorators.filter((one) => one.type === kind);
  const declared: unknown =
    Reflect.getMetadata('design:type', type.prototype, property) ?? mapping.type?.reflectedType;
  const rules = decorators.flatMap(rulesOf).sort((a, b) => rank(a) - rank(b));
  // A union or an inferred type is declared as Object, which leaves only the rules to go by.
  const vague = declared === undefined || declared === Object;
  // A type function with a parameter looks at the input, so it cannot be asked in advance.
  const typeOf = mapping.type?.typeFunction;
  const named = typeOf?.length === 0 && !mapping.transforms.length ? typeOf() : undefined;
  const stated = scalarOf(named) ?? scalarOf(declared);
  return {
    ...mapping,
    property,
    declared,
    rules,
    rulesInOriginalOrder: decorators
      .toReversed()
      .flatMap(rulesOf)
      .sort((a, b) => Number(b.name === 'isDefined') - Number(a.name === 'isDefined')),
    conditions: ofType(DECORATOR_TYPES.condition).map((one) => one.constraints[0]),
    nested: ofType(DECORATOR_TYPES.nested)[0],
    awaited: ofType(DECORATOR_TYPES.promise).length > 0,
    list:
      declared === Array ||
      declared === Set ||
      rules.some((rule) => rule.builtIn && LIST_RULE.test(rule.name)) ||
      (vague && decorators.some((one) => one.each)),
    scalar: scalarByRules(rules) ?? stated ?? scalarByChoices(rules),
    strict: stated !== undefined,
  };
}

function rank({ name, builtIn, metadata }: Rule): number {
  if (!builtIn) return 5;
  if (name === 'isDefined' || (name === 'isNotEmpty' && !metadata.each)) return 0;
  if (name === 'arrayMaxSize') return 2;
  if (BASIC_RULE.test(name)) return metadata.each ? 3 : 1;
  return 4;
}

function scalarByRules(rules: Rule[]): Scalar | undefined {
  // A rule under a condition of its own speaks for only some of the values.
  const firm = rules.filter((rule) => rule.builtIn && !rule.metadata.validateIf);
  return SCALAR_RULES.find(([, names]) => firm.some((rule) => names.test(rule.name)))?.[0];
}

function scalarByChoices(rules: Rule[]): Scalar | undefined {
  const rule = rules.find(({ name }) => name === 'isIn' || name === 'isEnum');
  const choices: unknown = rule?.metadata.constraints?.at(-1);
  if (!Array.isArray(choices)) return undefined;
  return (['string', 'number', 'boolean'] as const).find((scalar) =>
    choices.every((choice) => typeof choice === scalar),
  );
}
