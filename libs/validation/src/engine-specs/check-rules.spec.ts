import { Type } from 'class-transformer';
import {
  ArrayMaxSize,
  IsAlpha,
  IsArray,
  IsDefined,
  IsEmail,
  IsInt,
  IsNumber,
  IsOptional,
  IsString,
  Length,
  Min,
  validate,
  ValidateBy,
  ValidateIf,
  ValidateNested,
  ValidatePromise,
} from 'class-validator';
import fc from 'fast-check';
import { Validator } from 'nest-keel/validation';
import { broken, classWith, messagesOf, nestedJson, pipe } from '../pipe.fixture.js';

const custom = (name, validate, options?) => ValidateBy({ name, validator: { validate } }, options);

class Item {
  @IsEmail() email: string;
}
class Options {
  @IsOptional() @IsInt() size?: number;
}
class Order {
  @IsOptional() @ValidateNested() options?: Options;
  @IsOptional() @ValidateNested({ each: true }) @Type(() => Item) items?: Item[];
  @IsOptional() @ValidateNested() @Type(() => Order) child?: Order;
}

describe('nested objects', () => {
  it.each([
    [{ items: [{ email: 'a@example.com' }, {}] }, 'items[1].email isEmail'],
    [{ child: { child: { items: [{}] } } }, 'child.child.items[0].email isEmail'],
    [{ options: [{}] }, 'options nestedValidation'],
    [{ options: [] }, 'options nestedValidation'],
    [{ options: 'text' }, 'options nestedValidation'],
    [{ items: { email: 'a@example.com' } }, 'items isArray'],
    [{ items: [[]] }, 'items[0] nestedValidation'],
    [{ items: [null] }, 'items[0] nestedValidation'],
  ])('refuses %j', async (input, violation) => {
    expect(await broken(pipe(Order, input))).toEqual([violation]);
  });

  it('checks a field that has @Type and lacks @ValidateNested', async () => {
    const Dto = classWith(
      IsDefined(),
      Type(() => Item),
    );
    expect(await broken(pipe(Dto, { x: {} }))).toEqual(['x.email isEmail']);
    expect(await broken(pipe(Dto, { x: 'a' }))).toEqual(['x nestedValidation']);
  });

  it.each([{}, { each: true }])(
    'takes a list or an object for a union, under %j',
    async (options) => {
      const union = (...rules) =>
        classWith(
          ...rules,
          ValidateNested(options),
          Type(() => Item),
          Reflect.metadata('design:type', Object),
        );
      expect(await broken(pipe(union(), { x: {} }))).toEqual(['x.email isEmail']);
      expect(await broken(pipe(union(), { x: [{}] }))).toEqual(['x[0].email isEmail']);
      expect(await broken(pipe(union(), { x: [[]] }))).toEqual(['x[0] nestedValidation']);
      expect(await broken(pipe(union(IsArray()), { x: {} }))).toEqual(['x isArray']);
    },
  );

  it('takes rows of objects under @IsArray({ each: true })', async () => {
    const Dto = classWith(
      IsArray({ each: true }),
      ValidateNested(),
      Type(() => Item),
    );
    expect(await broken(pipe(Dto, { x: [[], [{}]] }))).toEqual(['x[1][0].email isEmail']);
  });

  it('names a missing @Type as a fault of the program, in a Validator', async () => {
    await expect(
      new Validator().validate(Object.assign(new (classWith(ValidateNested()))(), { x: [{}] })),
    ).rejects.toMatchObject({
      code: 'INTERNAL',
      message: expect.stringMatching(/Dto\.x .* add @Type/),
    });
  });

  it('starts the path with the name of the argument', async () => {
    expect(await broken(pipe(Item, undefined, { data: 'to' }))).toEqual(['to.email isEmail']);
  });
});

it.each([
  ['a class without rules', class Bare {}, {}],
  ['an argument with a schema of its own', Item, { schema: {} }],
])('leaves %s alone', async (_name, type, metadata) => {
  const value = { any: 1 };
  expect(await pipe(type, value, metadata)).toBe(value);
});

describe('limits', () => {
  it.each([Order, Object])('takes 64 levels and no more for %p', async (type) => {
    expect(await broken(pipe(type, JSON.parse(nestedJson(64))))).toEqual([]);
    expect(await broken(pipe(type, JSON.parse(nestedJson(65))))).toEqual(['body maxDepth']);
  });

  it('stops checking at 100 violations', async () => {
    const never = jest.fn(() => false);
    const Row = classWith(custom('never', never));
    const Dto = classWith(
      ValidateNested({ each: true }),
      Type(() => Row),
    );
    const x = Array.from({ length: 5000 }, () => ({}));
    expect(await broken(pipe(Dto, { x }))).toHaveLength(100);
    expect(never).toHaveBeenCalledTimes(100);
  });

  it('does no more work on an array over its size', async () => {
    const Dto = classWith(IsString({ each: true }), ArrayMaxSize(1));
    expect(await broken(pipe(Dto, { x: [1, 2] }))).toEqual(['x arrayMaxSize']);
  });
});

describe('rules', () => {
  it('reports the type first, then the rest as written', async () => {
    const Dto = classWith(IsEmail(), Length(5, 9), IsString());
    expect(await broken(pipe(Dto, { x: 1 }))).toEqual(['x isString', 'x isEmail', 'x isLength']);
  });

  it('keeps a value of the wrong type from custom rules', async () => {
    const Dto = classWith(
      custom('slug', (value) => value.startsWith('a')),
      IsString(),
    );
    expect(await broken(pipe(Dto, { x: 1 }))).toEqual(['x isString']);
    expect(await broken(pipe(Dto, { x: 'b' }))).toEqual(['x slug']);
  });

  it.each([
    [IsEmail(), '\ud800@example.com', 'x isEmail'],
    [IsNumber({ maxDecimalPlaces: 2 }), 1e-7, 'x isNumber'],
  ])('refuses input on which a built-in rule crashes (%#)', async (rule, x, violation) => {
    expect(await broken(pipe(classWith(rule), { x }))).toEqual([violation]);
  });

  it('does not blame the client for a bad option or a broken custom rule', async () => {
    await expect(pipe(classWith(IsAlpha('xx')), { x: 'a' })).rejects.toThrow('Invalid locale');
    const faulty = custom('faulty', (value) => value.a.b);
    await expect(pipe(classWith(faulty), { x: 1 })).rejects.toThrow(TypeError);
  });

  it('lists asynchronous verdicts in order, whichever comes first', async () => {
    const slow = Promise.resolve()
      .then()
      .then()
      .then(() => false);
    const Dto = classWith(
      custom('free', (value) => (value ? slow : Promise.resolve(false)), { each: true }),
    );
    expect(await broken(pipe(Dto, { x: [1, 0] }))).toEqual(['x[0] free', 'x[1] free']);
  });

  it('fails with the first of several rejections and leaves none unhandled', async () => {
    const down = custom('free', (value) => Promise.reject(new Error(value)), { each: true });
    await expect(pipe(classWith(down), { x: ['first', 'second'] })).rejects.toThrow('first');
  });

  it('waits for a value under @ValidatePromise', async () => {
    const Dto = classWith(
      ValidatePromise(),
      custom('late', async (value) => value === 1),
    );
    expect(await broken(pipe(Dto, { x: Promise.resolve(1) }))).toEqual([]);
    expect(await broken(pipe(Dto, { x: Promise.resolve(2) }))).toEqual(['x late']);
  });
});

describe('on any JSON', () => {
  class Base {
    @IsOptional() @IsString() @Length(1, 3) a: unknown;
  }
  class Flat extends Base {
    @ValidateIf((dto) => dto.a !== undefined) @IsInt() @Min(0) b: unknown;
    @IsDefined() @IsString({ each: true, validateIf: (dto) => dto.b !== 1 }) c: unknown;
  }
  const value = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.nat(2), fc.string({ maxLength: 4 }));

  it("finds the same broken rules as class-validator's own validate", async () => {
    const inputs = fc.record({ a: value, b: value, c: value }, { requiredKeys: [] });
    await fc.assert(
      fc.asyncProperty(inputs, async (input) => {
        const errors = await validate(Object.assign(new Flat(), input));
        const theirs = errors.flatMap(({ property, constraints }) =>
          Object.keys(constraints).map((rule) => `${property} ${rule}`),
        );
        const ours = (await broken(pipe(Flat, input))).map((one) => one.replace(/\[\d+\]/, ''));
        expect(new Set(ours)).toEqual(new Set(theirs));
      }),
      { numRuns: 500 },
    );
  });

  it('gives an instance or INVALID_ARGUMENT, and nothing else', async () => {
    const key = fc.constantFrom('child', 'items', 'options', 'email', 'constructor', '__proto__');
    const { json } = fc.letrec((tie) => ({
      json: fc.oneof(
        { maxDepth: 4 },
        value,
        fc.array(tie('json'), { maxLength: 3 }),
        fc.dictionary(key, tie('json')),
      ),
    }));
    await fc.assert(
      fc.asyncProperty(json, fc.constantFrom('body', 'query'), async (input, type) => {
        const result = await pipe(Order, JSON.parse(JSON.stringify(input)), { type }).catch(
          (error) => error,
        );
        if (!(result instanceof Order)) expect(result.code).toBe('INVALID_ARGUMENT');
      }),
      { numRuns: 500 },
    );
  });
});

it('stops at 100 violations, be they of fields, of unknown keys or of unreadable members', async () => {
  const keys = Array.from({ length: 150 }, (_, index) => `k${index}`);
  class Wide {}
  for (const key of keys) IsDefined()(Wide.prototype, key);
  const strangers = Object.fromEntries(keys.map((key) => [key, 1]));
  const Numbers = classWith(
    IsArray(),
    Type(() => Number),
  );

  expect(await broken(pipe(Wide, {}))).toEqual(keys.slice(0, 100).map((key) => `${key} isDefined`));
  expect(await broken(pipe(Options, strangers, { options: { unknownFields: 'reject' } }))).toEqual(
    keys.slice(0, 100).map((key) => `${key} whitelistValidation`),
  );
  expect(await broken(pipe(Numbers, { x: Array(150).fill('9'.repeat(20)) }))).toEqual(
    keys.slice(0, 100).map((_, index) => `x[${index}] isSafeNumber`),
  );
});

it('words the limits of the pipe itself in Spanish too', async () => {
  const es = { options: { messages: 'es' } };
  expect(await messagesOf(pipe(Order, JSON.parse(nestedJson(65)), es))).toEqual([
    'body no debe tener más de 64 niveles de anidamiento',
  ]);
  expect(
    await messagesOf(pipe(Options, { size: '9'.repeat(20) }, { ...es, type: 'query' })),
  ).toEqual(['size debe estar entre -9007199254740991 y 9007199254740991']);
});
