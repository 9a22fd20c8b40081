import { Exclude, Expose, plainToInstance, Transform, Type } from 'class-transformer';
import {
  Allow,
  IsEmail,
  IsInt,
  IsOptional,
  ValidateNested,
  ValidatePromise,
} from 'class-validator';
import { broken, classWith, nestedJson, pipe } from '../pipe.fixture.js';

const reject = { options: { unknownFields: 'reject' } };
const email = 'a@example.com';

class Guest {
  @IsEmail() email: string;
  @IsOptional() @ValidateNested() @Type(() => Guest) friend?: Guest;
}
const transformed = (transform, type = Guest) =>
  classWith(Transform(transform), ValidateNested(), ...(type ? [Type(() => type)] : []));
const parse = ({ value }) => JSON.parse(value);
const parseToGuest = (params) => plainToInstance(Guest, parse(params));

describe.each([
  ['parses JSON', transformed(parse), JSON.stringify],
  ['parses, then calls plainToInstance', transformed(parseToGuest), JSON.stringify],
  ['does so without @Type', transformed(parseToGuest, null), JSON.stringify],
  ['calls plainToInstance alone', transformed(({ value }) => plainToInstance(Guest, value), null)],
  ['goes back to the raw input', transformed(({ obj }) => obj.x)],
  ['merges the raw input in', transformed(({ value, obj }) => Object.assign(value, obj.x))],
  [
    'gives a promise',
    classWith(
      Transform(async (params) => parse(params)),
      ValidatePromise(),
      ValidateNested(),
      Type(() => Guest),
    ),
    JSON.stringify,
  ],
])('under a transform that %s', (_name, Dto, encode = (x) => x) => {
  const guest = () => ({ email, isAdmin: true, friend: { email, isAdmin: true } });
  const clean = { email, friend: { email } };

  it.each(['body', 'query'])('unknown fields are stripped from a %s', async (type) => {
    const one = await (await pipe(Dto, { x: encode(guest()) }, { type })).x;
    expect(one).toEqual(clean);
    expect([one.constructor, one.friend.constructor]).toEqual([Guest, Guest]);
    expect(await (await pipe(Dto, { x: encode([guest()]) }, { type })).x).toEqual([clean]);
  });

  it('unknown fields are rejected, and known ones are not', async () => {
    expect(new Set(await broken(pipe(Dto, { x: encode([guest()]) }, reject)))).toEqual(
      new Set(['x[0].isAdmin whitelistValidation', 'x[0].friend.isAdmin whitelistValidation']),
    );
    expect(await broken(pipe(Dto, { x: encode(structuredClone(clean)) }, reject))).toEqual([]);
  });
});

describe('what a transform returns', () => {
  class Account {
    @Expose({ name: 'user_name' }) @Transform(({ value }) => `${value}!`) @Allow() name: string;
    @Exclude() @Allow() role = 'user';
    plan = 'free';
  }

  it('is mapped by the decorators of its class, once', async () => {
    const sent = { user_name: 'a', role: 'admin', plan: 'gold' };
    const expected = { name: 'a!', role: 'user', plan: 'free' };
    const copy = transformed(({ value }) => ({ ...value }), Account);
    expect((await pipe(transformed(parse, Account), { x: JSON.stringify(sent) })).x).toEqual(
      expected,
    );
    expect((await pipe(copy, { x: sent })).x).toEqual(expected);
  });

  it('keeps a default that has no rule, which the sender cannot replace', async () => {
    const Dto = transformed((params) => plainToInstance(Account, parse(params)), Account);
    expect((await pipe(Dto, { x: '{"plan":"gold"}' })).x.plan).toBe('free');
    expect(await broken(pipe(Dto, { x: '{}' }, reject))).toEqual([]);
    expect(await broken(pipe(Dto, { x: '{"plan":1}' }, reject))).toEqual([
      'x.plan whitelistValidation',
    ]);
  });

  it('is refused if it is frozen with an unknown field', async () => {
    const Dto = transformed((params) => Object.freeze(parseToGuest(params)));
    expect(await broken(pipe(Dto, { x: JSON.stringify({ email, isAdmin: true }) }))).toEqual([
      'x.isAdmin whitelistValidation',
    ]);
  });

  it('loses __proto__ and is held to the depth limit', async () => {
    const Dto = classWith(Transform(parse), Allow());
    expect(Object.keys((await pipe(Dto, { x: '{"__proto__":{"a":1}}' })).x)).toEqual([]);
    expect(await broken(pipe(transformed(parse), { x: nestedJson(5000, 'friend') }))).toEqual([
      'x maxDepth',
    ]);
  });
});

it('strips an instance that an earlier pipe made', async () => {
  const friend = plainToInstance(Guest, { email, isAdmin: true });
  expect(await pipe(Guest, { email, friend })).toEqual({ email, friend: { email } });
});

it('knows no field of an object under @ValidateNested without @Type', async () => {
  const Dto = classWith(ValidateNested({ each: true }));
  expect(await pipe(Dto, { x: [{ a: 1 }] })).toEqual({ x: [{}] });
  expect(await broken(pipe(Dto, { x: [{ a: 1 }] }, reject))).toEqual([
    'x[0].a whitelistValidation',
  ]);
});

describe('a discriminator', () => {
  class Pet {
    @IsOptional() @IsInt() age: number;
  }
  class Cat extends Pet {
    @IsInt() lives: number;
  }
  const discriminator = { property: 'kind', subTypes: [{ name: 'cat', value: Cat }] };
  const pets = (...more) =>
    classWith(
      ...more,
      ValidateNested(),
      Type(() => Pet, { discriminator }),
    );

  it.each([{ kind: 'cow' }, { kind: ['cat'] }, {}])('is refused in %j', async (x) => {
    const text = { x: JSON.stringify(x) };
    const toBase = Transform((params) => plainToInstance(Pet, parse(params)));
    expect(await broken(pipe(pets(), { x }))).toEqual(['x.kind isIn']);
    expect(await broken(pipe(pets(), { x: [x] }))).toEqual(['x[0].kind isIn']);
    expect(await broken(pipe(pets(Transform(parse)), text))).toEqual(['x.kind isIn']);
    expect(await broken(pipe(pets(toBase), text))).toEqual(['x.kind isIn']);
  });

  it('selects the subtype of what a transform parsed', async () => {
    expect(await broken(pipe(pets(Transform(parse)), { x: '{"kind":"cat"}' }))).toEqual([
      'x.lives isInt',
    ]);
  });
});

describe("a circular body, as @fastify/multipart's attachFieldsToBody makes it", () => {
  class Part {
    filename: string;
  }
  class Upload {
    @Transform(({ value }) => value.value) @IsEmail() email: string;
    @Allow() file: object;
    @Allow() @Type(() => Part) typed: Part;
  }
  const stream = new (class Stream {
    get state() {
      throw new Error('A foreign object was walked');
    }
  })();
  const body = {};
  body.email = { value: email, fields: body };
  body.file = body.typed = { filename: 'a.txt', file: stream, fields: body };

  it('passes as it is where there is no class', async () => {
    expect(await pipe(Object, body)).toBe(body);
  });

  it('is read into a class', async () => {
    const upload = await pipe(Upload, body);
    expect([upload.email, upload.typed.filename]).toEqual([email, 'a.txt']);
    expect(upload.file).toBe(body.file);
  });
});
