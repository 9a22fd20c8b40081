import { PartialType } from '@nestjs/swagger';
import { Transform, Type } from 'class-transformer';
import {
  IsArray,
  IsBoolean,
  IsDate,
  IsDateString,
  IsEnum,
  IsIn,
  IsInt,
  IsNotEmpty,
  IsNumberString,
  IsOptional,
  IsString,
} from 'class-validator';
import fc from 'fast-check';
import { broken, classWith, pipe } from '../pipe.fixture.js';

enum Priority {
  Low,
  High,
}

class Fields {
  @IsOptional() @IsInt() inferred = 50;
  @IsOptional() declared?: number;
  @IsOptional() @IsBoolean() done?: boolean;
  @IsOptional() @Type(() => Boolean) typed?: boolean;
  @IsOptional() @IsDate() since?: Date;
  @IsOptional() @IsDateString() until?: Date;
  @IsOptional() @IsNumberString() digits?: number;
  @IsOptional() big?: bigint;
  @IsOptional() @IsNotEmpty() text?: string;
  @IsOptional() @IsEnum(Priority) priority?: Priority;
  @IsOptional() @IsIn([10, 20]) size = 10;
  @IsOptional() @IsInt({ each: true }) ids?: number[];
  @IsOptional() @IsString({ each: true }) tags?: string[];
  @IsOptional() @Transform(({ value }) => value === 'true') @IsBoolean() own?: boolean;
  @IsOptional() @Transform(({ value }) => value.split(',')) @IsInt({ each: true }) csv?: number[];
}

const query = (input) => pipe(Fields, input, { type: 'query' });
const single = (type, value) => pipe(type, value, { type: 'query', data: 'x' });
const NO_NUMBERS = [' ', ' 5', '5 ', '5\n', '+5', '1e3', '0x10', '1_000', '1,5', '.5', '5.'];
NO_NUMBERS.push('abc', '5px', 'NaN', 'Infinity', 'true', 'null', '٥', '--5');

describe('text from a query or a path', () => {
  it.each([
    ['inferred', '7', 7],
    ['inferred', '007', 7],
    ['inferred', '-0', 0],
    ['declared', '-2.5', -2.5],
    ['declared', '9007199254740991', Number.MAX_SAFE_INTEGER],
    ['done', 'false', false],
    ['done', 'true', true],
    ['done', '1', true],
    ['done', '0', false],
    ['done', 'on', true],
    ['done', 'Off', false],
    ['done', 'FALSE', false],
    ['typed', 'false', false],
    ['since', '2024-02-29', new Date('2024-02-29T00:00:00Z')],
    ['since', '2024-02-29T10:00+02:00', new Date('2024-02-29T08:00:00Z')],
    ['until', '2024-02-29', '2024-02-29'],
    ['digits', '0012', '0012'],
    ['big', '9223372036854775807', 2n ** 63n - 1n],
    ['text', 'false', 'false'],
    ['priority', '1', Priority.High],
    ['size', '20', 20],
    ['ids', '1', [1]],
    ['ids', ['1', '2'], [1, 2]],
    ['tags', '1', ['1']],
    ['own', 'true', true],
    ['csv', '1,2', [1, 2]],
  ])('reads %s=%s', async (name, text, expected) => {
    expect((await query({ [name]: text }))[name]).toEqual(expected);
  });

  it.each(NO_NUMBERS)('refuses %j for a number', async (text) => {
    expect(await broken(query({ inferred: text, declared: text, ids: ['1', text] }))).toEqual([
      'inferred isInt',
      'declared isNumber',
      'ids[1] isInt',
    ]);
    expect(await broken(single(Number, text))).toEqual(['x isNumber']);
  });

  it.each(['2', '01', 'no', ' true'])('refuses %j for a boolean', async (text) => {
    expect(await broken(query({ done: text, typed: text }))).toEqual([
      'done isBoolean',
      'typed isBoolean',
    ]);
    expect(await broken(single(Boolean, text))).toEqual(['x isBoolean']);
  });

  it.each(['1', '2023-02-29', '2024-13-01', '2024-01-01T10:00', '2024-01-01T25:00Z', 'May 1'])(
    'refuses %j for a date',
    async (text) => {
      expect(await broken(query({ since: text }))).toEqual(['since isDate']);
      expect(await broken(single(Date, text))).toEqual(['x isDate']);
    },
  );

  it.each(['9007199254740992', '-9007199254740993', '9'.repeat(400)])(
    'refuses a number that would be rounded (%#)',
    async (text) => {
      expect(await broken(query({ inferred: text, ids: [text] }))).toEqual([
        'inferred isSafeNumber',
        'ids[0] isSafeNumber',
      ]);
      expect(await broken(single(Number, text))).toEqual(['x isSafeNumber']);
    },
  );

  it('takes an empty number, boolean or date as absent', async () => {
    const empty = { inferred: '', declared: '', done: '', since: '', until: '', big: '', ids: '' };
    expect(await query(empty)).toEqual(new Fields());
    expect(await broken(query({ text: '', ids: ['1', ''] }))).toEqual([
      'text isNotEmpty',
      'ids[1] isInt',
    ]);
    expect(await broken(pipe(classWith(IsInt()), { x: '' }, { type: 'query' }))).toEqual([
      'x isInt',
    ]);
  });

  it.each([Object, String, Array])(
    'reads a list that a transform split, declared as %p',
    async (type) => {
      const split = Transform(({ value }) => value.split(','));
      const Dto = classWith(split, IsInt({ each: true }), Reflect.metadata('design:type', type));
      expect(await pipe(Dto, { x: '1,2' }, { type: 'query' })).toEqual({ x: [1, 2] });
    },
  );

  it('calls no split value a repeated key', async () => {
    const Dto = classWith(
      Transform(({ value }) => value.split(',')),
      IsInt(),
    );
    expect(await broken(pipe(Dto, { x: '1,2' }, { type: 'query' }))).toEqual(['x isInt']);
  });

  it('refuses a repeated key for a single value', async () => {
    expect(await broken(query({ inferred: ['1', '2'], text: ['a', 'b'] }))).toEqual([
      'inferred isSingleValue',
      'text isSingleValue',
    ]);
    expect(await broken(single(String, ['a', 'b']))).toEqual(['x isSingleValue']);
  });

  it('holds a field to its @Type where no rule would', async () => {
    const typed = (type, ...rules) =>
      classWith(
        IsOptional(),
        Type(() => type),
        ...rules,
      );
    expect(await broken(pipe(typed(Number), { x: 'abc' }))).toEqual(['x isNumber']);
    expect(await broken(pipe(typed(Date, IsArray()), { x: ['2024-01-01', '1'] }))).toEqual([
      'x[1] isDate',
    ]);
  });

  it('reads the fields of a mapped type', async () => {
    class Partial extends PartialType(Fields) {}
    const input = { inferred: '1', declared: '2', typed: 'false', csv: '3' };
    expect(await pipe(Partial, input, { type: 'query' })).toMatchObject({
      inferred: 1,
      declared: 2,
      typed: false,
      csv: [3],
    });
  });

  it("joins the segments of Express's wildcard", async () => {
    expect(await pipe(String, ['a', 'b'], { type: 'param', data: 'path' })).toBe('a/b');
  });

  it('keeps a default, and leaves an absent argument undefined', async () => {
    expect(await query({})).toMatchObject({ inferred: 50, done: undefined });
    expect(await single(Boolean, undefined)).toBeUndefined();
  });

  it('reads every safe integer back, and never another than was written', async () => {
    await fc.assert(
      fc.asyncProperty(fc.bigInt({ min: -(2n ** 55n), max: 2n ** 55n }), async (written) => {
        const read = await single(Number, String(written)).catch(() => 'refused');
        expect(read).toBe(Number.isSafeInteger(Number(written)) ? Number(written) : 'refused');
      }),
    );
  });
});

describe('a JSON body', () => {
  it.each([
    ['inferred', '7', 'isInt'],
    ['declared', '7', 'isNumber'],
    ['done', 'true', 'isBoolean'],
    ['typed', 1, 'isBoolean'],
    ['text', 7, 'isString'],
    ['text', { $gt: '' }, 'isString'],
    ['since', 0, 'isDate'],
    ['tags', 'a', 'isArray'],
    ['priority', '1', 'isEnum'],
  ])('is not coerced: %s: %j', async (name, value, rule) => {
    expect(await broken(pipe(Fields, { [name]: value }))).toEqual([`${name} ${rule}`]);
  });

  it('reads text for what JSON cannot write, and where @Type asks for it', async () => {
    expect(await pipe(Fields, { since: '2024-01-01', big: '5', typed: 'false' })).toMatchObject({
      since: new Date('2024-01-01'),
      big: 5n,
      typed: false,
    });
  });

  it('holds a single field to its declared type', async () => {
    expect(await broken(pipe(String, 7, { data: 'title' }))).toEqual(['title isString']);
    expect(await broken(pipe(Number, '7', { data: 'size' }))).toEqual(['size isNumber']);
    expect(await broken(pipe(Array, {}))).toEqual(['body isArray']);
    expect(await pipe(BigInt, 7, { data: 'size' })).toBe(7n);
    expect(await broken(pipe(BigInt, 2 ** 53, { data: 'size' }))).toEqual(['size isInt']);
    expect(await pipe(Number, 7, { data: 'size' })).toBe(7);
  });
});
