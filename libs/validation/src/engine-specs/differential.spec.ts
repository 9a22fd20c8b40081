import { ValidationPipe } from '@nestjs/common';
import { Exclude, Transform, Type } from 'class-transformer';
import {
  Allow,
  IsBoolean,
  IsDate,
  IsInt,
  IsOptional,
  IsString,
  ValidateNested,
} from 'class-validator';
import fc from 'fast-check';
import { classTransformer } from '#class-internals/class-transformer';
import { readDto, RuleFailures, shapeOf } from '#dto';
import { classWith, pipe } from '../pipe.fixture.js';
import { classes, inputsFor, meetsIntendedDifference, toClass } from './generated-dto.fixture.js';

const REFUSED = 'refused';
const NEST_OPTIONS = {
  strip: { whitelist: true },
  reject: { whitelist: true, forbidNonWhitelisted: true },
  keep: {},
};

/** A value with the class of each object in it. A field that is `undefined` counts as absent. */
function withClasses(value) {
  if (Array.isArray(value)) return value.map(withClasses);
  if (typeof value !== 'object' || value === null || value instanceof Date) return value;
  const fields = Object.entries(value).map(([key, one]) => [key, withClasses(one)]);
  const type = value.constructor.name === 'Object' ? undefined : value.constructor;
  return { ...Object.fromEntries(fields), type };
}

const outcomeOf = (attempt) =>
  attempt.then(withClasses, (error) => {
    if (error.status !== 400) throw error;
    return REFUSED;
  });

function nest(metatype, json, options, type) {
  const nestPipe = new ValidationPipe({ transform: true, ...options });
  return outcomeOf(nestPipe.transform(JSON.parse(json), { type, metatype }));
}

const casesOf = (generatedClasses, send) =>
  generatedClasses.chain((fields) =>
    fc.record({
      fields: fc.constant(fields),
      jsons: fc.array(inputsFor(fields).map(send), { minLength: 4, maxLength: 8 }),
    }),
  );
const onlyText = (input) => Object.entries(input).filter(([, value]) => typeof value === 'string');
const CASES = {
  body: casesOf(classes(), (input) => JSON.stringify(input)),
  // The fields that Nest's pipe can read from a query too.
  query: casesOf(
    classes(0, ['string', 'email', 'trimmed', 'choice', 'numeric', 'date', 'split']),
    (input) => JSON.stringify(Object.fromEntries(onlyText(input))),
  ),
};

/** Runs both on generated classes and inputs. Enough of them must be accepted, and enough refused. */
async function compare(ours, nestOptions, type = 'body') {
  const counts = { accepted: 0, refused: 0 };
  await fc.assert(
    fc.asyncProperty(CASES[type], async ({ fields, jsons }) => {
      const Dto = toClass(fields);
      for (const json of jsons) {
        const outcome = await ours(Dto, JSON.parse(json));
        if (meetsIntendedDifference(fields, JSON.parse(json), nestOptions.forbidNonWhitelisted))
          continue;
        expect(outcome).toEqual(await nest(Dto, json, nestOptions, type));
        counts[outcome === REFUSED ? 'refused' : 'accepted']++;
      }
    }),
    { numRuns: 80 },
  );
  expect(Math.min(counts.accepted, counts.refused)).toBeGreaterThan(30);
}

describe("beside Nest's ValidationPipe, on generated classes", () => {
  it.each(Object.keys(NEST_OPTIONS))('gives the same value or refusal under %s', (unknownFields) =>
    compare(
      (Dto, input) => outcomeOf(pipe(Dto, input, { options: { unknownFields } })),
      NEST_OPTIONS[unknownFields],
    ),
  );

  it('does so for a query', () =>
    compare(
      (Dto, input) => outcomeOf(pipe(Dto, input, { type: 'query' })),
      NEST_OPTIONS.strip,
      'query',
    ));

  it.each([
    [{ groups: ['a'] }, { groups: ['a'] }],
    [{ partial: true }, { skipUndefinedProperties: true }],
  ])('does so under %j', ({ groups, partial }, nestOptions) =>
    compare(
      async (Dto, input) => {
        const failures = new RuleFailures();
        const shape = shapeOf(Dto, { transformer: classTransformer, groups });
        const options = { text: false, unknownFields: 'strip', partial, onTransformError() {} };
        const instance = await readDto(input, shape, '', failures, options);
        return failures.count > 0 ? REFUSED : withClasses(instance);
      },
      { whitelist: true, ...nestOptions },
    ),
  );
});

describe("an argument's class without rules, under keep", () => {
  class Page {
    @Type(() => Number) offset: number;
    @Transform(({ value }) => value.split(',')) tags: string[];
    @Exclude() role: string;
    limit = 20;
  }
  const options = { unknownFields: 'keep' };

  it.each(['query', 'body'])("is built for a %s as Nest's pipe builds it", async (type) => {
    const json = '{"offset":"5","tags":"a,b","role":"admin","other":"x"}';
    const page = await outcomeOf(pipe(Page, JSON.parse(json), { options, type }));
    expect(page).toEqual({ type: Page, offset: 5, tags: ['a', 'b'], limit: 20, other: 'x' });
    expect(page).toEqual(await nest(Page, json, NEST_OPTIONS.keep, type));
  });

  it.each([{ tags: 5 }, { offset: { toString: 1 } }])('refuses the unreadable %j', async (body) => {
    expect(await outcomeOf(pipe(Page, body, { options }))).toBe(REFUSED);
  });

  it.each([Object, Buffer, undefined])(
    'leaves the body of the type %p as it came',
    async (type) => {
      const body = { offset: '5' };
      expect(await pipe(type, body, { options })).toBe(body);
    },
  );
});

describe('the intended differences', () => {
  class Item {
    @IsOptional() @IsInt() n: number;
  }
  class Bare {}
  class Defaults {
    @Allow() note: string;
    x = 'default';
  }
  const declared = (type) => Reflect.metadata('design:type', type);
  const typed = (type, ...rules) =>
    classWith(
      ...rules,
      Type(() => type),
    );
  const nested = (type, as) => typed(type, ValidateNested(), declared(as));
  const subTypes = [{ name: 'item', value: Item }];
  const tagged = (options = {}) =>
    classWith(
      ValidateNested(),
      Type(() => Item, { discriminator: { property: 'kind', subTypes }, ...options }),
    );
  const trim = Transform(({ value }) => value.trim());

  // Each row: the case, where `x` is sent, its class, `x`, what Nest makes of it, and what we do.
  it.each([
    ['a number needs no @Type', 'query', classWith(IsInt()), '5', REFUSED, 5],
    ['false is false', 'query', typed(Boolean, IsBoolean()), 'false', true, false],
    ['an empty number is absent', 'query', typed(Number, IsOptional()), '', 0, undefined],
    ['one value is a list', 'query', classWith(IsString({ each: true })), 'a', 'a', ['a']],
    ['a number is spelled in full', 'query', typed(Number, IsInt()), '0x10', 16, REFUSED],
    [
      'a date is a real day',
      'body',
      typed(Date, IsDate()),
      '2030-02-30',
      new Date('2030-03-02'),
      REFUSED,
    ],
    ['a date is no number', 'body', typed(Date, IsDate()), 0, new Date(0), REFUSED],
    [
      'an offset has its colon',
      'body',
      typed(Date, IsDate()),
      '1970-01-01T02:00:00+0200',
      new Date(0),
      REFUSED,
    ],
    ['a Set is a Set', 'body', classWith(Allow(), declared(Set)), [1], [1], new Set([1])],
    ['a class without rules is no DTO', 'body', Bare, 1, undefined, 1],
    ['@Type converts only text', 'body', typed(String, IsString()), 5, '5', REFUSED],
    ['the declared type holds', 'body', classWith(Allow(), declared(String)), 5, 5, REFUSED],
    ['an object is no list', 'body', nested(Item, Array), {}, {}, REFUSED],
    ['a list is no object', 'body', nested(Item, Item), [], [], REFUSED],
    ['a list holds no lists', 'body', nested(Item, Array), [[]], [[]], REFUSED],
    ['@Type alone checks', 'body', typed(Item, Allow()), { n: 'a' }, { n: 'a' }, REFUSED],
    [
      'the declared class serves as @Type',
      'body',
      classWith(ValidateNested(), declared(Item)),
      { n: 1 },
      {},
      { n: 1 },
    ],
    ['a class without rules is kept whole', 'body', nested(Bare, Bare), { a: 1 }, {}, { a: 1 }],
    ['a discriminator must be listed', 'body', tagged(), { kind: 'other' }, {}, REFUSED],
    [
      'a kept discriminator needs no rule',
      'body',
      tagged({ keepDiscriminatorProperty: true }),
      { kind: 'item' },
      {},
      { kind: 'item' },
    ],
    ['a default needs no rule', 'body', Defaults, 'sent', undefined, 'default'],
    ['a transform that throws refuses', 'body', classWith(trim, IsString()), 5, 'crashed', REFUSED],
  ])('%s', async (_name, type, metatype, x, theirs, ours) => {
    const fieldOf = (attempt) =>
      attempt.then(
        (dto) => dto.x,
        (error) => (error.status === 400 ? REFUSED : 'crashed'),
      );
    const nestPipe = new ValidationPipe({ transform: true, whitelist: true });
    const input = () => JSON.parse(JSON.stringify({ x }));
    expect(await fieldOf(nestPipe.transform(input(), { type, metatype }))).toEqual(theirs);
    expect(await fieldOf(pipe(metatype, input(), { type }))).toEqual(ours);
  });

  it('an excluded field is unknown under reject', async () => {
    const Dto = classWith(Exclude(), Allow());
    expect(await nest(Dto, '{"x":1}', NEST_OPTIONS.reject, 'body')).toEqual({ type: Dto });
    expect(await outcomeOf(pipe(Dto, { x: 1 }, { options: { unknownFields: 'reject' } }))).toBe(
      REFUSED,
    );
  });
});
