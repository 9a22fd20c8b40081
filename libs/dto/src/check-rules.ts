import type { ValidationArguments } from 'class-validator';
import { AppError } from 'nest-keel/errors';
import { isNil, isThenable } from '#internal';
import { isDefaultNestedMessage, type Rule } from '#class-internals/class-validator';
import type { CheckOptions } from './read-options.js';
import { applyRule, fill, wordingOf } from './rule.js';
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
      const place = { shape, object, field, parent, path: pathTo(parent, field.key), depth };
      if (this.failures.isSkipped(place.path)) continue;
      const value = object[field.property];
      if (field.awaited && isThenable(value)) this.later(value, (got) => this.field(place, got));
      else this.field(place, value);
    }
  }

  private field(place: Place, value: unknown): void {
    const { object, field } = place;
    if (!field.conditions.every((condition) => condition(object, value))) return;
    const before = this.failures.count;
    const declared = brokenDeclaration(place, value);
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
    const { field, path } = place;
    if (value === undefined || !(field.nested || (field.type && value !== null))) return;
    const members = membersOf(value);
    const isMap = value instanceof Map && !field.list;
    if (members && (field.list || isMap)) {
      // Rows within a list need `@IsArray({ each: true })`, or `[[]]` would pass for `[{}]`.
      const rows = field.rules.some((rule) => rule.name === 'isArray' && rule.metadata.each);
      this.each(members, path, (member, at) => {
        const cells = rows ? membersOf(member) : undefined;
        if (cells) this.each(cells, at, (cell, cellPath) => this.child(place, cell, cellPath));
        else this.child(place, member, at);
      });
    } else if (field.list && field.nested) this.failures.add(path, 'isArray');
    else this.child(place, value, path);
  }

  private child(place: Place, value: unknown, path: string): void {
    const { field, object, depth } = place;
    if (this.failures.isSkipped(path)) return;
    const { property, nested } = field;
    const type = field.type?.typeFunction?.({ newObject: object, object, property });
    const expected = shapeOf(type ?? field.declared, place.shape.options);
    if (!isRecord(value)) {
      if (nested || expected) this.notAnObject(place, value, path);
      return;
    }
    const shape = shapeOf(value.constructor, place.shape.options) ?? expected;
    if (!shape) {
      if (nested && !field.type) throw missingClass(place);
    } else if (depth >= MAX_DEPTH) this.failures.add(path, 'maxDepth', [MAX_DEPTH]);
    else this.object(value, shape, path, depth + 1);
  }

  private notAnObject(place: Place, value: unknown, path: string): void {
    const message = place.field.nested?.message;
    const stock = isDefaultNestedMessage(message);
    const written = (): string => (stock ? '' : fill(message, argumentsOf(place, value, [])));
    const original = (): string => fill(message, argumentsOf(place, value, []));
    this.failures.add(path, 'nestedValidation', [], { written, original, parent: place.parent });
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
  const { declared, scalar, strict, list } = field;
  if (isNil(value)) return undefined;
  if (declared === Array && !Array.isArray(value)) return [path, 'isArray'];
  if (!scalar || !strict) return undefined;
  const members = list || declared === Map ? membersOf(value) : undefined;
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
