import type { PropertyMapping } from '#class-internals/class-transformer';
import type { Rule, RuleMetadata } from '#class-internals/class-validator';
import { type Scalar, scalarOf } from './scalars.js';

/** What kind of value a field wants, as told by its rules, its `@Type` and its declared type. */
export interface Expectations {
  /** A list is expected, so a single value of a query becomes a list of one. */
  list: boolean;
  /** Neither the declared type nor a rule says whether it is a list, as for `Place[] | null`. */
  listOrSingle: boolean;
  /** One scalar is expected, so a key that is repeated in a query is a mistake. */
  single: boolean;
  /** Empty text means that no value was given, as from a form's blank number or date input. */
  emptyIsAbsent: boolean;
  /** The kind of the value, or of each member of a list, where it is known. */
  scalar: Scalar | undefined;
  /** The kind was declared, so it holds even where no rule checks it. */
  strict: boolean;
}

export const NO_EXPECTATIONS: Expectations = {
  list: false,
  listOrSingle: true,
  single: false,
  emptyIsAbsent: false,
  scalar: undefined,
  strict: false,
};

const SCALAR_RULES: [Scalar, RegExp][] = [
  ['number', /^(isInt|isNumber|min|max|isPositive|isNegative|isDivisibleBy)$/],
  ['boolean', /^isBoolean$/],
  ['date', /^(isDate|minDate|maxDate)$/],
  ['string', /^(is\w*String|isIso8601|isRFC3339|isDecimal|isPort|matches|(is|min|max)Length)$/],
];
const LIST_RULE = /^(isArray|array[A-Z]\w+)$/;
const DATE_TEXT_RULE = /^(isDateString|isIso8601|isRFC3339)$/;

export function expectationsOf(
  declared: unknown,
  { type, transforms }: PropertyMapping,
  decorators: RuleMetadata[],
  rules: Rule[],
): Expectations {
  const hasRule = (names: RegExp): boolean =>
    rules.some((rule) => rule.builtIn && names.test(rule.name));
  // A union or an inferred type is declared as Object, which leaves only the rules to go by.
  const undeclared = declared === undefined || declared === Object;
  // A type function with a parameter looks at the input, so it cannot be asked in advance.
  const typeOf = type?.typeFunction;
  const named = typeOf?.length === 0 && transforms.length === 0 ? typeOf() : undefined;
  const stated = scalarOf(named) ?? scalarOf(declared);
  const scalar = scalarByRules(rules) ?? stated ?? scalarByChoices(rules);

  const mustBeList = declared === Array || declared === Set || hasRule(LIST_RULE);
  const hasEach = decorators.some((one) => one.each);
  const list = mustBeList || (undeclared && hasEach);
  // A field that a transform splits is often declared as the text that was sent.
  const listOrSingle = !mustBeList && (undeclared || (hasEach && transforms.length > 0));
  const hasSingleRule = rules.some((rule) => rule.builtIn && !rule.metadata.each);
  return {
    list,
    listOrSingle,
    single: scalar !== undefined && !list && (!listOrSingle || hasSingleRule),
    emptyIsAbsent: (scalar !== undefined && scalar !== 'string') || hasRule(DATE_TEXT_RULE),
    scalar,
    strict: stated !== undefined,
  };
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
