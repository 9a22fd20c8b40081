import {
  Body,
  Catch,
  Controller,
  createParamDecorator,
  DefaultValuePipe,
  Get,
  Module,
  Param,
  ParseArrayPipe,
  ParseIntPipe,
  Post,
  Query,
} from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import { Type } from 'class-transformer';
import { IsBoolean, IsEmail, IsInt, IsOptional, Max, ValidateNested } from 'class-validator';
import { ValidationModule, Validator } from 'nest-keel/validation';
import { ADAPTERS, startApp } from '#test/app';
import { nestedJson } from './pipe.fixture.js';

class Item {
  @IsEmail() email: string;
}
class Order {
  @IsOptional() @IsInt() size?: number;
  @IsOptional() @ValidateNested({ each: true }) @Type(() => Item) items?: Item[];
}
class Page {
  @IsInt() @Max(200) limit = 50;
  @IsOptional() @IsBoolean() done?: boolean;
}

const Caller = createParamDecorator(() => ({ email: 'not an address', extra: 1 }));
const itemById = { transform: (id) => ({ id }) };

@Controller()
class Orders {
  constructor(private readonly validator: Validator) {}

  @Post('orders') create(@Body() order: Order) {
    return { order, isInstance: order instanceof Order };
  }
  @Get('orders') list(@Query() page: Page) {
    return page;
  }
  @Get('orders/:id') one(@Param('id') id: number, @Query('full') full?: boolean) {
    return { id, full };
  }
  @Get('caller') caller(@Caller() caller: Item) {
    return caller;
  }
  @Get('pipes/:item') pipes(
    @Param('item', itemById) item: Item,
    @Query('page', new DefaultValuePipe(1), ParseIntPipe) page: number,
    @Query('ids', new ParseArrayPipe({ items: Number })) ids: number[],
  ) {
    return { item, page, ids };
  }
  @Get('service') service() {
    return this.validator.validate(new Item());
  }
}

@Module({ controllers: [Orders] })
class OrdersModule {}

@Catch()
class OwnFilter {
  catch(error, host) {
    const { code, fields } = error;
    host.switchToHttp().getResponse().status(422).send({ code, fields });
  }
}

const JSON_TYPE = { 'content-type': 'application/json' };

describe.each(ADAPTERS)('ValidationModule on %s', (adapter) => {
  let app, url;
  const start = async (options?, { imports = [], providers = [] } = {}) => {
    imports = [OrdersModule, ValidationModule.forRoot(options), ...imports];
    ({ app, url } = await startApp(adapter, { imports, providers }));
  };
  const send = async (path, init?) => {
    const response = await fetch(url + path, init);
    return { status: response.status, body: await response.json() };
  };
  const post = (body, headers = JSON_TYPE) => send('/orders', { method: 'POST', body, headers });
  const refusal = (message) => ({ status: 400, body: expect.objectContaining({ message }) });

  describe('alone, with no filter', () => {
    beforeAll(() => start());
    afterAll(() => app.close());

    it('hands over an instance without unknown fields', async () => {
      expect(await post('{"size":2,"admin":true}')).toEqual({
        status: 201,
        body: { order: { size: 2 }, isInstance: true },
      });
    });

    it('answers 400 with the first violation', async () => {
      expect(await post('{"items":[{}]}')).toEqual(
        refusal('items[0].email must be an email address'),
      );
      expect(await post('{"size":"2"}')).toEqual(refusal('size must be an integer'));
    });

    it.each(['[{}]', '[]', 'null', '7', '"text"', 'false'])(
      'refuses %s for a DTO',
      async (body) => {
        expect((await post(body)).status).toBe(400);
      },
    );

    it.each([nestedJson(2400, 'a'), `{"a":${'['.repeat(7000)}${']'.repeat(7000)}}`])(
      'refuses 14 KB of nesting (%#)',
      async (body) => {
        expect(await post(body)).toEqual(
          refusal('body must not be nested more than 64 levels deep'),
        );
      },
    );

    it('takes no body for an empty one, but never a body that was not read', async () => {
      expect((await post(undefined, {})).status).toBe(201);
      const { status, body } = await post(new TextEncoder().encode('{"size":2}'), {});
      expect([400, 415]).toContain(status);
      expect(body.message).toMatch(/Content-Type|Media Type/);
    });

    it('converts the text of a form', async () => {
      expect((await post(new URLSearchParams({ size: '2' }), {})).body.order).toEqual({ size: 2 });
    });

    it.each([
      ['/orders', { limit: 50 }],
      ['/orders?done=false&limit=5&other=1', { limit: 5, done: false }],
      ['/orders?__proto__=x&constructor=y', { limit: 50 }],
      ['/orders/7?full=false', { id: 7, full: false }],
      ['/orders/7?full=', { id: 7 }],
      ['/orders?limit=&done', { limit: 50 }],
      ['/orders/7?full=ON', { id: 7, full: true }],
      ['/caller', { email: 'not an address', extra: 1 }],
      ['/pipes/a?ids=1,2', { item: { id: 'a' }, page: 1, ids: [1, 2] }],
      ['/pipes/a?ids=1&page=3', { item: { id: 'a' }, page: 3, ids: [1] }],
    ])('reads %s', async (path, body) => {
      expect(await send(path)).toEqual({ status: 200, body });
    });

    it.each([
      ['/orders?limit=abc', 'limit must be an integer'],
      ['/orders?limit=1e2', 'limit must be an integer'],
      ['/orders?limit=%205', 'limit must be an integer'],
      ['/orders?limit=201', 'limit must be at most 200'],
      ['/orders?limit=1&limit=2', 'limit must be given only once'],
      ['/orders?done=maybe', 'done must be true or false'],
      ['/orders/abc', 'id must be a number'],
      ['/orders/9007199254740993', 'id must be between -9007199254740991 and 9007199254740991'],
      ['/service', 'email must be an email address'],
    ])('refuses %s', async (path, message) => {
      const headers = { 'accept-language': 'es' };
      expect(await send(path, { headers })).toEqual(refusal(message));
    });
  });

  describe('with options', () => {
    afterEach(() => app.close());

    it("gives the application's own filter the violations, without the values", async () => {
      const providers = [{ provide: APP_FILTER, useClass: OwnFilter }];
      await start({ unknownFields: 'reject' }, { providers });
      const answer = await post('{"size":"s3cret","items":[{"email":"s3cret"}],"pin":"s3cret"}');
      expect(answer).toEqual({
        status: 422,
        body: {
          code: 'INVALID_ARGUMENT',
          fields: {
            field: 'pin',
            rule: 'whitelistValidation',
            violations: [
              { field: 'pin', rule: 'whitelistValidation', message: 'pin is not a known field' },
              { field: 'size', rule: 'isInt', message: 'size must be an integer' },
              {
                field: 'items[0].email',
                rule: 'isEmail',
                message: 'items[0].email must be an email address',
              },
            ],
          },
        },
      });
    });

    it('follows the Accept-Language of each of many requests at once', async () => {
      await start({ negotiate: true, messages: 'es' });
      const [english, spanish] = ['size must be an integer', 'size debe ser un número entero'];
      const cases = Object.entries({
        en: english,
        'EN-gb': english,
        'fr, en;q=0.8, es;q=0.5': english,
        'es;q=0, *': english,
        'es-MX,en;q=0.9': spanish,
        fr: spanish,
        '*': spanish,
        ';;q=,': spanish,
      });
      const answers = await Promise.all(
        cases.map(([tag]) => post('{"size":0.5}', { ...JSON_TYPE, 'accept-language': tag })),
      );
      expect(answers).toEqual(cases.map(([, message]) => refusal(message)));
      expect(await send('/service', { headers: { 'accept-language': 'en' } })).toEqual(
        refusal('email must be an email address'),
      );
    });

    it("negotiates a provider's languages beside the built-in ones", async () => {
      const message = (field, _rule, _params, language) =>
        language === 'fr' ? `${field} est invalide` : undefined;
      await start({ negotiate: true, messages: { languages: ['en', 'fr'], message } });
      const ask = (tag) => send('/orders/x', { headers: { 'accept-language': tag } });
      expect(await ask('fr-CA')).toEqual(refusal('id est invalide'));
      expect(await ask('es')).toEqual(refusal('id debe ser un número'));
      expect(await ask('de')).toEqual(refusal('id must be a number'));
    });

    it('keeps two applications in one process apart', async () => {
      await start();
      const validation = ValidationModule.forRootAsync({
        useFactory: async () => ({ messages: 'es' }),
      });
      const other = await startApp(adapter, { imports: [validation, OrdersModule] });
      const { message } = await (
        await fetch(`${other.url}/orders/x`)
      )
        .json()
        .finally(() => other.app.close());
      expect(message).toBe('id debe ser un número');
      expect(await send('/orders/x')).toEqual(refusal('id must be a number'));
    });
  });
});

it.each([
  [
    { messages: 'fr' },
    "messages must be 'en', 'es', 'nest' or an object with a message method, got 'fr'",
  ],
  [{ messages: null }, 'messages must be'],
  [{ messages: { message() {}, languages: 'fr' } }, 'messages.languages must be an array'],
  [{ negotiate: 'yes' }, 'negotiate must be true or false'],
  [{ unknownFields: 'allow' }, "unknownFields must be one of 'strip', 'reject', 'keep'"],
  [{ status: 500 }, 'status must be a whole number from 400 to 499'],
  [{ exceptionFactory: {} }, 'exceptionFactory must be a function'],
  [{ whitelist: true }, 'options has no "whitelist"'],
])('stops the boot on %j', async (options, message) => {
  const boot = Test.createTestingModule({ imports: [ValidationModule.forRoot(options)] }).compile();
  await expect(boot).rejects.toThrow(`ValidationModule: ${message}`);
});
