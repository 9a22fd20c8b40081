import { BadRequestException } from '@nestjs/common';
import { Exclude, Expose, plainToInstance, Transform, Type } from 'class-transformer';
import { Allow, IsInt, IsObject, IsOptional, IsString, ValidateNested } from 'class-validator';
import { MemorySink } from '#test/logs';
import { broken, classWith, pipe, violationsOf } from '../pipe.fixture.js';

const reject = { options: { unknownFields: 'reject' } };

class Cat {
  @IsInt() lives: number;
}
class Dog {
  @IsString() breed: string;
}
const subTypes = [
  { name: 'cat', value: Cat },
  { name: 'dog', value: Dog },
];
const pets = (options = {}) =>
  classWith(
    ValidateNested({ each: true }),
    Type(() => Object, { discriminator: { property: 'kind', subTypes }, ...options }),
  );

describe('unknown fields', () => {
  class Owner {
    @ValidateNested() cat: Cat;
    @IsOptional() @IsObject() free: object;
  }
  const input = () => ({ admin: true, cat: { lives: 9, toString: 1 }, free: { any: 1 } });

  it('are stripped at every level that has rules', async () => {
    expect(await pipe(Owner, input())).toEqual({ cat: { lives: 9 }, free: { any: 1 } });
  });

  it('are rejected by their path', async () => {
    expect(await broken(pipe(Owner, input(), reject))).toEqual([
      'cat.toString whitelistValidation',
      'admin whitelistValidation',
    ]);
  });

  it('are named by at most 100 characters', async () => {
    const [{ field }] = await violationsOf(pipe(Cat, { ['k'.repeat(50_000)]: 1 }, reject));
    expect(field).toBe(`${'k'.repeat(100)}…`);
  });

  it.each(['strip', 'reject'])('do not include __proto__ under %s', async (unknownFields) => {
    const json =
      '{"__proto__":{"a":1},"cat":{"lives":1,"__proto__":null},"free":{"__proto__":{"a":1}}}';
    const owner = await pipe(Owner, JSON.parse(json), { options: { unknownFields } });
    expect(Object.getPrototypeOf(owner)).toBe(Owner.prototype);
    expect(owner.cat).toBeInstanceOf(Cat);
    expect(Object.assign({}, owner.free).a).toBeUndefined();
    expect({}.a).toBeUndefined();
  });

  it('cannot switch the rules off by the name constructor', async () => {
    expect(await broken(pipe(Owner, { constructor: {}, cat: { constructor: 'x' } }))).toEqual([
      'cat.lives isInt',
    ]);
  });

  it('stay in a free-form object, whatever their names', async () => {
    const free = { constructor: 'Ferrari', toString: 1, then: 2 };
    expect((await pipe(Owner, { free: { ...free } })).free).toEqual(free);
  });
});

describe("class-transformer's decorators", () => {
  class Plain {
    @Transform(({ value }) => value * 2) doubled: number;
    @Type(() => String) label: string;
  }
  class Base {
    @Transform(({ value }) => `${value} base`) @IsString() inherited: string;
  }
  class Dto extends Base {
    @Expose({ name: 'first_name' }) @IsString() firstName: string;
    @Exclude() @Allow() role = 'user';
    @Exclude({ toPlainOnly: true }) @Allow() password: string;
    @Expose({ groups: ['admin'] }) @Allow() level = 0;
    @Expose() @Transform(({ obj }) => obj.first_name.length) @IsInt() derived: number;
    @Transform(({ value }) => `${value}1`)
    @Transform(({ value }) => `${value}2`)
    @Transform(() => 'out', { toPlainOnly: true })
    @Transform(() => 'grouped', { groups: ['admin'] })
    @Allow()
    chained: string;
    @Transform(() => 'absent') @Allow() absent: string;
    @Type(() => Cat) @ValidateNested({ each: true }) set: Set<Cat>;
    @Type(() => Cat) @ValidateNested({ each: true }) map: Map<string, Cat>;
    @Type(() => Plain) @Allow() plain: Plain;
    @Allow() get computed() {
      return 1;
    }
  }
  const input = () => ({
    inherited: 'a',
    first_name: 'Ana',
    role: 'admin',
    password: 'p',
    level: 9,
    chained: '',
    set: [{ lives: 1 }],
    map: { tom: { lives: 2 } },
    plain: { doubled: 2 },
    computed: 2,
  });

  it('give what plainToInstance gives', async () => {
    const built = await pipe(Dto, input());
    expect(built).toStrictEqual(plainToInstance(Dto, input()));
    expect(built).toMatchObject({ firstName: 'Ana', role: 'user', level: 0, derived: 3 });
  });

  it('report a field under the name that the client uses', async () => {
    const bad = { ...input(), first_name: [], map: { tom: {} }, set: [{}] };
    expect(await broken(pipe(Dto, bad))).toEqual([
      'first_name isString',
      'set[0].lives isInt',
      'map.tom.lives isInt',
    ]);
  });

  it('take only exposed fields of an excluded class', async () => {
    @Exclude()
    class Closed {
      @Expose() @Allow() open: number;
      @Allow() shut: number;
    }
    expect(await pipe(Closed, { open: 1, shut: 2 })).toEqual({ open: 1 });
    expect(await broken(pipe(Closed, { shut: 2 }, reject))).toEqual(['shut whitelistValidation']);
  });

  it('pick a subtype by its discriminator', async () => {
    const x = () => [
      { kind: 'cat', lives: 1 },
      { kind: 'dog', breed: 'pug' },
    ];
    for (const Pets of [pets(), pets({ keepDiscriminatorProperty: true })]) {
      const expected = plainToInstance(Pets, { x: x() });
      expect(await pipe(Pets, { x: x() }, reject)).toStrictEqual(expected);
    }
    expect(await broken(pipe(pets(), { x: [{ kind: 'cow' }, null, { kind: 'dog' }] }))).toEqual([
      'x[0].kind isIn',
      'x[1] nestedValidation',
      'x[2].breed isString',
    ]);
  });

  it('build a class without rules from any keys, and refuse what it cannot coerce', async () => {
    const Dto = classWith(
      Allow(),
      Type(() => Plain),
    );
    const wide = Object.fromEntries(Array.from({ length: 1001 }, (_, key) => [`k${key}`, 0]));
    const x = { a: { constructor: 'x' }, b: [wide] };
    expect((await pipe(Dto, { x })).x).toStrictEqual(Object.assign(new Plain(), x));
    expect(await broken(pipe(Dto, { x: { label: { toString: 1 } } }))).toEqual(['x isValid']);
  });
});

describe('a transform that throws', () => {
  it('refuses the value and is logged once', async () => {
    class Name {
      @Transform(({ value }) => value.trim()) @IsString() first: string;
      @Transform(({ value }) => value.trim()) @IsString() last: string;
    }
    const sink = new MemorySink();
    expect(await broken(pipe(Name, { first: 5, last: null }, { sink }))).toEqual([
      'first isValid',
      'last isValid',
    ]);
    expect(sink.at('warn')).toMatchObject([
      { fields: { field: 'first', reason: 'value.trim is not a function' } },
    ]);
  });

  it('keeps an error that has a status', async () => {
    const error = new BadRequestException('mine');
    const fail = Transform(() => {
      throw error;
    });
    await expect(pipe(classWith(Allow(), fail), { x: 1 })).rejects.toBe(error);
  });
});
