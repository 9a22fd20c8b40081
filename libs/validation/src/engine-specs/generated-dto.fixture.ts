import { Exclude, Expose, plainToInstance, Transform, Type } from 'class-transformer';
import * as rules from 'class-validator';
import fc from 'fast-check';

const text = fc.constantFrom('a', 'abc', ' ab ', 'a@example.com', '');
const integer = fc.integer({ min: -1, max: 12 });
const digits = fc.nat(12).map(String);
const listOf = (member) => fc.array(member, { maxLength: 3 });
const ifText = (change) =>
  Transform(({ value }) => (typeof value === 'string' ? change(value) : value));
const each = { each: true };

/** Fields that hold no DTO. `rules` takes the options that are common to a field's decorators. */
const LEAVES = {
  string: { type: String, valid: text, rules: (o) => [rules.IsString(o), rules.Length(0, 5, o)] },
  email: {
    type: String,
    valid: fc.constant('a@example.com'),
    rules: (o) => [rules.IsEmail({}, o)],
  },
  trimmed: {
    type: String,
    valid: text,
    rules: (o) => [ifText((s) => s.trim()), rules.IsString(o)],
  },
  choice: {
    type: String,
    valid: fc.constantFrom('a', 'b'),
    rules: (o) => [rules.IsIn(['a', 'b'], o)],
  },
  integer: { type: Number, valid: integer, rules: (o) => [rules.IsInt(o), rules.Max(10, o)] },
  boolean: { type: Boolean, valid: fc.boolean(), rules: (o) => [rules.IsBoolean(o)] },
  even: {
    type: Object,
    valid: fc.constantFrom(2, 4, 6, 7),
    rules: (o) => [
      rules.ValidateBy(
        { name: 'even', validator: { validate: async (n) => [2, 4, 6].includes(n) } },
        o,
      ),
    ],
  },
  defined: { type: Object, valid: integer, rules: (o) => [rules.IsDefined(o)] },
  freeForm: { type: Object, valid: fc.record({ any: integer }), rules: (o) => [rules.IsObject(o)] },
  numeric: {
    type: Number,
    coerced: /^\d+$/,
    valid: digits,
    rules: (o) => [Type(() => Number), rules.IsInt(o)],
  },
  date: {
    type: Date,
    coerced: /^2030-/,
    valid: fc.constantFrom('2030-01-31', '2030-01-31T09:30:00+02:00'),
    rules: (o) => [Type(() => Date), rules.IsDate(o)],
  },
  strings: {
    type: Array,
    valid: listOf(text),
    rules: (o) => [rules.IsString({ ...o, ...each }), rules.ArrayMaxSize(2, o)],
  },
  stringOrStrings: {
    type: Object,
    valid: fc.oneof(text, listOf(text)),
    rules: (o) => [rules.IsString({ ...o, ...each })],
  },
  split: {
    type: Object,
    valid: fc.constantFrom('1', '1,2'),
    rules: (o) => [ifText((s) => s.split(',').map(Number)), rules.IsInt({ ...o, ...each })],
  },
  withoutRule: { type: String, valid: text, rules: () => [ifText((s) => s.toUpperCase())] },
};

const parse = (json) => (/^[[{]/.test(json) ? JSON.parse(json) : json);

/** Fields that hold a DTO. `holds` is what the declared type allows. */
const NESTED = {
  object: { holds: 'object', type: (Child) => Child, rules: (Child) => [Type(() => Child)] },
  list: { holds: 'list', type: () => Array, rules: (Child) => [Type(() => Child)] },
  union: { holds: 'either', type: () => Object, rules: (Child) => [Type(() => Child)] },
  untyped: { holds: 'either', type: () => Object, rules: () => [] },
  packed: {
    holds: 'either',
    packed: true,
    type: () => Object,
    rules: (Child) => [ifText((json) => plainToInstance(Child, parse(json)))],
  },
  tagged: {
    holds: 'either',
    tagged: true,
    type: () => Object,
    rules: (value) => [
      Type(() => Object, {
        discriminator: { property: 'kind', subTypes: [{ name: 'one', value }] },
      }),
    ],
  },
};

const often = (usual, rare) =>
  fc.oneof({ arbitrary: usual, weight: 9 }, { arbitrary: rare, weight: 1 });
const seldom = (...values) => often(fc.constant(undefined), fc.constantFrom(...values));

/** The description of a class: a list of fields, as plain data that fast-check can shrink and print. */
export function classes(depth = 2, leaves = Object.keys(LEAVES)) {
  const leaf = fc.record({ kind: fc.constantFrom(...leaves) });
  const kind =
    depth === 0
      ? leaf
      : fc.oneof(
          leaf,
          fc.record({
            kind: fc.constantFrom(...Object.keys(NESTED)),
            child: classes(depth - 1),
            each: fc.boolean(),
          }),
        );
  const traits = fc.record({
    presence: fc.constantFrom('required', 'optional', 'conditional'),
    mapping: seldom('renamed', 'excluded'),
    group: fc.constantFrom(undefined, 'a', 'b', 'always'),
    inherited: fc.boolean(),
  });
  return fc
    .array(fc.tuple(kind, traits), { minLength: 1, maxLength: 3 })
    .map((fields) =>
      fields.map(([one, other], index) => ({ name: `f${index}`, ...one, ...other })),
    );
}

export function toClass(fields) {
  class Base {}
  class Dto extends Base {}
  // Without any rule, a class would be no DTO.
  rules.Allow({ always: true })(Dto.prototype, 'note');
  for (const field of fields) {
    const { name, kind, group, presence, mapping } = field;
    const options = group === 'always' ? { always: true } : { groups: group && [group] };
    const Child = field.child && toClass(field.child);
    const decorators = Child
      ? [...NESTED[kind].rules(Child), rules.ValidateNested({ ...options, each: field.each })]
      : LEAVES[kind].rules(options);
    if (kind !== 'withoutRule' && presence === 'optional')
      decorators.push(rules.IsOptional(options));
    if (kind !== 'withoutRule' && presence === 'conditional') {
      decorators.push(rules.ValidateIf((_, value) => value !== undefined, options));
    }
    if (mapping)
      decorators.push(mapping === 'renamed' ? Expose({ name: keyOf(field) }) : Exclude());
    const { prototype } = field.inherited ? Base : Dto;
    Reflect.defineMetadata(
      'design:type',
      Child ? NESTED[kind].type(Child) : LEAVES[kind].type,
      prototype,
      name,
    );
    for (const decorator of decorators) decorator(prototype, name);
  }
  return Dto;
}

const keyOf = ({ name, mapping }) => (mapping === 'renamed' ? `${name}_sent` : name);
const junk = fc.constantFrom(
  null,
  0,
  5,
  1.5,
  true,
  '',
  'x',
  '7',
  [],
  [null],
  [1],
  ['a'],
  [[]],
  [{}],
  {},
  { a: 1 },
);

/** Inputs for a class: mostly valid, with absent, unknown and wrong fields among them. */
export function inputsFor(fields, extra = {}) {
  const values = fields.map((field) => [
    keyOf(field),
    often(often(validFor(field), junk), fc.constant(undefined)),
  ]);
  return fc.record({ ...Object.fromEntries(values), isAdmin: seldom(true), ...extra });
}

function validFor({ kind, child }) {
  if (!child) return LEAVES[kind].valid;
  const { holds, packed, tagged } = NESTED[kind];
  const object = inputsFor(
    child,
    tagged && { kind: often(fc.constant('one'), fc.constant('two')) },
  );
  const value = { object, list: listOf(object), either: fc.oneof(object, listOf(object)) }[holds];
  return packed ? value.map((one) => JSON.stringify(one)) : value;
}

const isObject = (value) => typeof value === 'object' && value !== null && !Array.isArray(value);

/** Whether `input` meets one of the differences from Nest's pipe that docs/validation.md lists. */
export function meetsIntendedDifference(fields, input, rejects) {
  return fields.some((field) => {
    const value = input[keyOf(field)];
    if (rejects && field.mapping === 'excluded' && value !== undefined) return true;
    if (value === undefined || value === null) return false;
    if (field.child) return nestedDiffers(field, value, rejects);
    const { type, coerced } = LEAVES[field.kind];
    if (coerced)
      return !(typeof value === 'string'
        ? coerced.test(value)
        : type === Number && typeof value === 'number');
    return type === Array && !Array.isArray(value);
  });
}

function nestedDiffers({ kind, child }, sent, rejects) {
  const { holds, packed, tagged } = NESTED[kind];
  const value = packed && typeof sent === 'string' ? parse(sent) : sent;
  if (holds === (Array.isArray(value) ? 'object' : 'list')) return true;
  return [value].flat().some((member) => {
    if (Array.isArray(member)) return true;
    // class-transformer crashes on a null in a list that has a discriminator.
    if (tagged && (member === null || (isObject(member) && member.kind !== 'one'))) return true;
    return isObject(member) && meetsIntendedDifference(child, member, rejects);
  });
}
