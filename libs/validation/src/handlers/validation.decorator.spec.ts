import {
  Body,
  Controller,
  HttpException,
  Injectable,
  Param,
  Post,
  Scope,
  UsePipes,
} from '@nestjs/common';
import { IsEmail, IsInt, IsString } from 'class-validator';
import request from 'supertest';
import { Retry, ResilienceModule } from 'nest-keel/resilience';
import { Validation, ValidationModule } from 'nest-keel/validation';
import { ADAPTERS, startApp } from '#test/app';

class User {
  @IsEmail({}, { groups: ['create'] }) email: string;
  @IsInt({ groups: ['update'] }) id: number;
  @IsString({ always: true }) name: string;
}
class Name {
  @IsString() name: string;
}

/** Like many decorators in applications, it replaces the method and copies no metadata. */
const Wrapped = () => (_target, _name, descriptor) => {
  const method = descriptor.value;
  descriptor.value = function (...args) {
    return method.apply(this, args);
  };
};

@Controller('plain')
class Plain {
  @Post('default') byDefault(@Body() body: Name) {
    return body;
  }
  @Post('create') @Validation({ groups: ['create'] }) create(@Body() body: User) {
    return body;
  }
  @Post('update') @Validation({ groups: ['update'] }) update(@Body() body: User) {
    return body;
  }
  @Post('partial') @Validation({ partial: true }) partial(@Body() body: User) {
    return body;
  }
  @Validation({ unknownFields: 'keep' }) @Post('above') @Retry() above(@Body() body: Name) {
    return body;
  }
  @Post('below') @Retry() @Validation({ unknownFields: 'keep' }) below(@Body() body: Name) {
    return body;
  }
  @Post('wrapped') @Wrapped() @Validation({ unknownFields: 'keep' }) wrapped(@Body() body: Name) {
    return body;
  }
  @Post('off/:id')
  @Validation(false)
  @UsePipes({
    transform: (value, { type }) => (type === 'param' ? `${typeof value} ${value}` : value),
  })
  off(@Param('id') id: number, @Body() body: Name) {
    return { id, body, isInstance: body instanceof Name };
  }
}

@Controller('strict')
@Validation({ unknownFields: 'reject' })
class Strict {
  @Post('own') own(@Body() body: Name) {
    return body;
  }
  @Post('partial') @Validation({ partial: true, unknownFields: undefined }) partial(
    @Body() body: Name,
  ) {
    return body;
  }
  @Post('keep') @Validation({ unknownFields: 'keep' }) keep(@Body() body: Name) {
    return body;
  }
  @Post('off') @Validation(false) off(@Body() body: Name) {
    return body;
  }
}

@Controller('heir')
class Heir extends Strict {
  @Post('off') override off(@Body() body: Name) {
    return body;
  }
}

@Controller('lax')
@Validation(false)
class Lax extends Strict {}

@Injectable({ scope: Scope.REQUEST })
class PerRequest {}

@Controller('scoped')
class Scoped extends Strict {
  constructor(readonly perRequest: PerRequest) {
    super();
  }
}

const extra = { name: 'Ana', admin: true };
const unknown = ['admin is not a known field'];
const CASES = [
  ['/plain/default', extra, { name: 'Ana' }],
  [
    '/plain/create',
    { name: 'Ana', email: 'a@example.com' },
    { name: 'Ana', email: 'a@example.com' },
  ],
  [
    '/plain/create',
    { name: 'Ana', email: 'a@example.com', id: 'x' },
    { name: 'Ana', email: 'a@example.com' },
  ],
  ['/plain/create', {}, ['email must be an email address', 'name must be a string']],
  ['/plain/update', { name: 'Ana' }, ['id must be an integer']],
  ['/plain/partial', { id: 1 }, { id: 1 }],
  ['/plain/partial', { id: 'x', name: null }, ['id must be an integer', 'name must be a string']],
  ['/plain/above', extra, extra],
  ['/plain/below', extra, extra],
  ['/plain/wrapped', extra, extra],
  ['/plain/off/x', { name: 1 }, { id: 'string x', body: { name: 1 }, isInstance: false }],
  ...['strict', 'heir', 'scoped'].flatMap((controller) => [
    [`/${controller}/own`, extra, unknown],
    [`/${controller}/partial`, {}, {}],
    [`/${controller}/partial`, { admin: true }, unknown],
    [`/${controller}/keep`, extra, extra],
  ]),
  ['/strict/off', { name: 1 }, { name: 1 }],
  ['/heir/off', extra, unknown],
  ['/lax/own', { name: 1 }, { name: 1 }],
  ['/lax/keep', { name: 1 }, ['name must be a string']],
];

describe.each(ADAPTERS)('@Validation on %s', (adapter) => {
  let app, url;
  beforeAll(async () => {
    const exceptionFactory = (violations) =>
      new HttpException(
        violations.map(({ message }) => message),
        400,
      );
    ({ app, url } = await startApp(adapter, {
      imports: [ValidationModule.forRoot({ exceptionFactory }), ResilienceModule.forRoot()],
      controllers: [Plain, Strict, Heir, Lax, Scoped],
      providers: [PerRequest],
    }));
  });
  afterAll(() => app?.close());
  const post = async (path, body) => (await request(url).post(path).send(body)).body;

  it.each(CASES)('answers %s %j with %j', async (path, body, expected) => {
    expect(await post(path, body)).toEqual(expected);
  });

  it('keeps the settings of concurrent requests apart', async () => {
    const replies = await Promise.all(CASES.map(([path, body]) => post(path, body)));
    expect(replies).toEqual(CASES.map(([, , expected]) => expected));
  });

  it("takes the rest from each application's own options", async () => {
    const imports = [ValidationModule.forRoot({ messages: 'es' })];
    const other = await startApp(adapter, { imports, controllers: [Strict] });
    const reply = await Promise.resolve(request(other.url).post('/strict/keep').send({})).finally(
      () => other.app.close(),
    );
    expect(reply.body.message).toMatch(/^name debe ser/);
    expect(await post('/strict/keep', {})).toEqual(['name must be a string']);
  });

  it('stops the boot without ValidationModule', async () => {
    await expect(startApp(adapter, { controllers: [Strict] })).rejects.toThrow(
      '@Validation on Strict needs ValidationModule.forRoot()',
    );
  });
});

it.each([
  [undefined, 'options must be given'],
  [true, 'options must be an object'],
  [null, 'options must be an object'],
  [{ group: ['a'] }, 'options has no "group"'],
  [{ groups: 'a' }, 'groups must be an array of group names'],
  [{ partial: 1 }, 'partial must be true or false'],
  [{ unknownFields: 'allow' }, 'unknownFields must be one of'],
])('refuses @Validation(%j)', (options, message) => {
  expect(() => Validation(options)(class Users {})).toThrow(`@Validation on Users: ${message}`);
});

it('refuses a second @Validation, and one on anything but a class or a method', () => {
  class Users {}
  const decorate = Validation(false);
  const method = { value() {} };
  expect(() => decorate(Users.prototype, 'field')).toThrow('belongs on a class or on a handler');
  expect(() => decorate(Users, 'static', method)).toThrow('belongs on a class or on a handler');
  decorate(Users.prototype, 'list', method);
  expect(() => decorate(Users.prototype, 'list', method)).toThrow('Users.list: it is there twice');
});
