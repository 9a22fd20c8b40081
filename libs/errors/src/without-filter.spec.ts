import { Controller, Get, Param } from '@nestjs/common';
import { BaseExceptionFilter } from '@nestjs/core';
import { AppError, ErrorCode, httpStatusOf } from 'nest-keel/errors';
import { ADAPTERS, startApp } from '#test/app';

class TooLarge extends AppError {
  override get status() {
    return 413;
  }
}

@Controller()
class Failing {
  @Get('subclass')
  subclass() {
    throw new TooLarge('INVALID_ARGUMENT', 'Too large');
  }

  @Get('code/:code')
  fail(@Param('code') code: ErrorCode) {
    throw new AppError(code, 'The details');
  }
}

/** How Nest 11.0.8 treats an error that is no `HttpException`: it does not look at `expose`. */
class EarlyNest11Filter extends BaseExceptionFilter {
  override isHttpError = (error) => error?.statusCode && error?.message;
  override getHttpErrorMessage = (error) => error.message;
}

describe.each(ADAPTERS)("Nest's own filter on %s", (adapter) => {
  describe.each(['as installed', 'as in 11.0.8'])('%s', (version) => {
    let app, url;
    beforeAll(async () => {
      const configure = (app) =>
        version === 'as installed' ||
        app.useGlobalFilters(new EarlyNest11Filter(app.getHttpAdapter()));
      ({ app, url } = await startApp(adapter, { controllers: [Failing] }, { configure }));
    });
    afterAll(() => app.close());

    it.each(Object.values(ErrorCode))(
      'answers %s, with its message below 500 alone',
      async (code) => {
        const response = await fetch(`${url}/code/${code}`);
        const expected =
          httpStatusOf(code) < 500
            ? { statusCode: httpStatusOf(code), message: 'The details' }
            : { statusCode: 500, message: 'Internal server error' };
        expect(response.status).toBe(expected.statusCode);
        expect(await response.json()).toEqual(expected);
      },
    );

    it("answers with a subclass's status", async () => {
      expect((await fetch(`${url}/subclass`)).status).toBe(413);
    });
  });
});

it("keeps its status when Express's body parser assigns another", async () => {
  const verify = () => {
    throw AppError.unauthenticated('Bad signature');
  };
  const configure = (app) => app.useBodyParser('json', { verify });
  const { app, url } = await startApp('express', {}, { configure, bodyParser: false });
  try {
    const headers = { 'content-type': 'application/json' };
    expect((await fetch(url, { method: 'POST', headers, body: '{}' })).status).toBe(401);
  } finally {
    await app.close();
  }
});
