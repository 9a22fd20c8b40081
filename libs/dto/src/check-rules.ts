import type { ValidationArguments } from 'class-validator';
import { AppError } from 'nest-keel/errors';
import { isNil, isThenable } from '#internal';
import { isDefaultNestedMessage, type Rule } from '#class-internals/class-validator';
import { nestedTypeOf } from './nested-class.js';
import type { CheckOptions } from './read-options.js';
import { applyRule, fill, wordingOf } from './apply-rule.js';
import { isScalar, TYPE_RULES } from './scalars.js';
import { BASIC_RULE, type Field, type Shape, shapeOf } from './shape.js';
import { type Fields, isRecord, MAX_DEPTH, membersOf } from './values.js';
import { pathTo, type RuleFailures } from './rule-failures.js';

/** One field of one object. */
interface Place {
  shape: Shape;
  object: Fields;
  field: Field;
  /** The path of `object`. */
  parent: string;
  path: string;
  depth: number;
}

/**
 * Applies class-validator's rules to `object` and to what is nested in it. Its own `validate`
 * cannot stop at a number of failures, and takes an array for a nested object.
 */
export async function checkRules(
  object: object,
  shape: Shape,
  path: string,
  failures: RuleFailures,
  options: CheckOptions = {},
): Promise<void> {
  const walk = new Walk(failures, options);
  walk.object(object as Fields, shape, path, 1);
  // In the order of the fields, whichever verdict came first. The list can grow meanwhile.
  for (const step of walk.pending) (await step)();
}

/** `checkRules` for code that cannot wait. False if a rule is asynchronous: its verdict is lost. */
export function checkRulesSync(
  object: object,
  shape: Shape,
  failures: RuleFailures,
  options: CheckOptions,
): boolean {
  const walk = new Walk(failures, options);
  walk.object(object as Fields, shape, '', 1);
  return walk.pending.length === 0;
}

class Walk {
  readonly pending: Promise<() => void>[] = [];
  /** Each object is checked once, which ends a cycle. */
  private readonly seen = new Set<object>();

  constructor(
    private readonly failures: RuleFailures,
    private readonly options: CheckOptions,
  ) {}

  object(object: Fields, shape: Shape, parent: string, depth: number): void {
    if (this.seen.has(object)) return;
    this.seen.add(object);
    for (const field of shape.fields) {
      if (this.failures.full) break;
      const path = pathTo(parent, shape.options.decoratorsOnly ? field.property : field.key);
      const place = { shape, object, field, parent, path, depth };
      if (this.failures.isSkipped(path)) continue;
      const value = object[field.property];
      if (field.awaited && isThenable(value)) this.later(value, (got) => this.field(place, got));
      else this.field(place, value);
    }
  }

  private field(place: Place, value: unknown): void {
    const { object, field } = place;
    // A promised value may have been refused since its field was reached.
    if (field.awaited && this.failures.isSkipped(place.path)) return;
    if (!field.conditions.every((condition) => condition(object, value))) return;
    const before = this.failures.count;
    const declared = place.shape.options.decoratorsOnly
      ? undefined
      : brokenDeclaration(place, value);
    let wrongType = declared !== undefined;
    const { partial, allRules } = this.options;
    const mayBeAbsent = value === undefined && partial;
    for (const rule of allRules ? field.rulesInOriginalOrder : field.rules) {
      if (mayBeAbsent && rule.name !== 'isDefined') continue;
      if (wrongType && !rule.builtIn && !allRules) break;
      if (this.passes(rule, place, value) || !rule.builtIn || allRules) continue;
      // The point of a size limit is to bound the work that the other rules would do.
      if (rule.name === 'arrayMaxSize') return;
      wrongType ||= BASIC_RULE.test(rule.name);
    }
    if (declared && this.failures.count === before && !this.failures.isSkipped(declared[0])) {
      this.failures.add(...declared);
    }
    if (!wrongType) this.nested(place, value);
  }

  /** False if the rule is known to have failed; an asynchronous one reports later. */
  private passes(rule: Rule, place: Place, value: unknown): boolean {
    const { validateIf, each, constraints } = rule.metadata;
    if (validateIf && !validateIf(place.object, value)) return true;
    const args = argumentsOf(place, value, constraints);
    const before = this.failures.count;
    const { allRules } = this.options;
    let reported = false;
    const judge = (member: unknown, path: string): void => {
      if (this.failures.isSkipped(path)) return;
      const report = (valid: unknown): void => {
        if (valid || (allRules && reported)) return;
        reported = true;
        this.failures.add(
          allRules ? place.path : path,
          rule.name,
          constraints,
          wordingOf(rule, args, place.parent),
        );
      };
      const verdict = applyRule(rule, member, args);
      if (isThenable(verdict)) this.later(verdict, report);
      else report(verdict);
    };
    const members = each ? membersOf(value) : undefined;
    if (members) this.each(members, place.path, judge);
    else judge(value, place.path);
    return this.failures.count === before;
  }

  private nested(place: Place, value: unknown): void {
    const { field, path, shape } = place;
    const checkedForType = field.type && value !== null && !shape.options.decoratorsOnly;
    if (value === undefined || !(field.nested || checkedForType)) return;
    const members = membersOf(value);
    if (members && (field.list || field.listOrSingle || value instanceof Map)) {
      this.members(place, members, path);
    } else if (field.list && !field.listOrSingle && field.nested)
      this.failures.add(path, 'isArray');
    else this.child(place, value, path);
  }

  private members(
    place: Place,
    members: Iterable<[unknown, unknown]>,
    path: string,
    isRow = false,
  ): void {
    // Rows within a list need `@IsArray({ each: true })`, or `[[]]` would pass for `[{}]`.
    const takesRows =
      place.shape.options.decoratorsOnly ||
      (!isRow && place.field.rules.some((rule) => rule.name === 'isArray' && rule.metadata.each));
    this.each(members, path, (member, at) => {
      const cells = takesRows ? membersOf(member) : undefined;
      if (cells) this.members(place, cells, at, true);
      else this.child(place, member, at);
    });
  }

  private child(place: Place, value: unknown, path: string): void {
    const { field, object, depth } = place;
    const { options } = place.shape;
    if (this.failures.isSkipped(path)) return;
    const expected = (): Shape | undefined => shapeOf(nestedTypeOf(field, object, object), options);
    if (!isRecord(value)) {
      // A date or a buffer is an object too, where no class with rules is expected.
      const isObject = typeof value === 'object' && value !== null && !membersOf(value);
      if ((field.nested && !isObject) || expected()) this.notAnObject(place, value, path);
      return;
    }
    const shape = shapeOf(value.constructor, options) ?? expected();
    if (!shape) this.unknownClass(place, path);
    else if (depth < MAX_DEPTH || options.decoratorsOnly)
      this.object(value, shape, path, depth + 1);
    else this.failures.add(path, 'maxDepth', [MAX_DEPTH]);
  }

  private unknownClass(place: Place, path: string): void {
    const { unknownClass = 'throw' } = this.options;
    if (!place.field.nested) return;
    if (unknownClass === 'fail') this.failures.add(path, 'unknownValue');
    if (unknownClass === 'throw' && !place.field.type) throw missingClass(place);
  }

  private notAnObject(place: Place, value: unknown, path: string): void {
    const message = place.field.nested?.message;
    const stock = isDefaultNestedMessage(message);
    const written = (): string => (stock ? '' : fill(message, argumentsOf(place, value, [])));
    const original = (): string => fill(message, argumentsOf(place, value, []));
    // class-validator reports a member of a list under the list, and not under the list's owner.
    const parent = path === place.path ? place.parent : place.path;
    this.failures.add(path, 'nestedValidation', [], { written, original, parent });
  }

  private each(
    members: Iterable<[unknown, unknown]>,
    path: string,
    visit: (member: unknown, path: string) => void,
  ): void {
    for (const [key, member] of members) {
      if (this.failures.full) return;
      visit(member, pathTo(path, key));
    }
  }

  private later(promise: PromiseLike<unknown>, use: (result: unknown) => void): void {
    const step = Promise.resolve(promise).then((result) => () => use(result));
    // It may reject while an earlier step is awaited, or after another has ended the walk.
    step.catch(() => {});
    this.pending.push(step);
  }
}

/** The path and the rule to report if `value`, or a member of it, is not of the declared type. */
function brokenDeclaration({ field, path }: Place, value: unknown): [string, string] | undefined {
  const { declared, scalar, strict, list, listOrSingle } = field;
  if (isNil(value)) return undefined;
  if (declared === Array && !Array.isArray(value)) return [path, 'isArray'];
  if (!scalar || !strict) return undefined;
  const members = list || listOrSingle || declared === Map ? membersOf(value) : undefined;
  if (!members) return isScalar(value, scalar) ? undefined : [path, TYPE_RULES[scalar]];
  for (const [key, member] of members) {
    if (isNil(member) || Array.isArray(member) || isScalar(member, scalar)) continue;
    return [pathTo(path, key), TYPE_RULES[scalar]];
  }
  return undefined;
}

function argumentsOf(place: Place, value: unknown, constraints: unknown[]): ValidationArguments {
  const { shape, field, object } = place;
  return { targetName: shape.type.name, property: field.property, object, value, constraints };
}

function missingClass({ shape, field }: Place): AppError {
  return AppError.internal(
    `@ValidateNested on ${shape.type.name}.${field.property} knows no class with rules: add @Type(() => TheClass)`,
  );
}
