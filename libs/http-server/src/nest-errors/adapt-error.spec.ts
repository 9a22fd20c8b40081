import {
  Catch,
  Controller,
  createParamDecorator,
  ForbiddenException,
  Get,
  HttpException,
  Injectable,
  Logger,
  UseGuards,
} from '@nestjs/common';
import { APP_FILTER, ModulesContainer } from '@nestjs/core';
import { AppError, ErrorCode, httpStatusOf } from 'nest-keel/errors';
import {
  adaptError,
  HttpServerModule,
  RequestContextModule,
  toHttpException,
} from 'nest-keel/http-server';
import { ADAPTERS, startApp } from '#test/app';
import { MemorySink } from '#test/logs';
import { call } from '../server.fixture.js';

class Banned extends AppError {
  until() {
    return this.fields.until;
  }
}
const BANNED = Object.freeze(new Banned('PERMISSION_DENIED', 'Banned', { fields: { until: 7 } }));
let thrown, caught;

@Injectable()
class Guard {
  constructor(private readonly modules: ModulesContainer) {}

  canActivate(): boolean {
    throw adaptError(thrown, this.modules);
  }
}

const Refused = createParamDecorator((_data, context) => {
  throw adaptError(thrown, context);
});

@Controller()
class Routes {
  @Get('guard')
  @UseGuards(Guard)
  guard() {}

  @Get('parameter')
  parameter(@Refused() _value) {}
}

@Catch()
class UsualFilter {
  catch(error, host) {
    caught = error;
    const isHttp = error instanceof HttpException;
    const reply = host.switchToHttp().getResponse();
    reply.status(isHttp ? error.getStatus() : 500).send({ said: isHttp ? error.message : 'Oops' });
  }
}

describe.each(ADAPTERS)("adaptError under an application's catch-all filter on %s", (adapter) => {
  // All four run at once, since the choice belongs to each application.
  const apps = {};
  beforeAll(async () => {
    for (const errorFormat of ['none', 'nest', 'json', 'problem']) {
      const sink = new MemorySink();
      const module =
        errorFormat === 'none' ? RequestContextModule : HttpServerModule.forRoot({ errorFormat });
      const started = await startApp(adapter, {
        imports: [module, sink.asModule()],
        controllers: [Routes],
        providers: [{ provide: APP_FILTER, useClass: UsualFilter }],
      });
      apps[errorFormat] = { ...started, sink };
    }
  });
  afterAll(() => Promise.all(Object.values(apps).map(({ app }) => app.close())));

  describe.each(['guard', 'parameter'])('from a %s', (path) => {
    it.each(['none', 'nest'])('is also an HttpException with the format %s', async (format) => {
      thrown = BANNED;
      const { status, body } = await call(`${apps[format].url}/${path}`);
      expect([status, body]).toEqual([403, { said: 'Banned' }]);
      for (const type of [ForbiddenException, AppError, Banned]) {
        expect(caught instanceof type).toBe(true);
      }
      expect([caught.code, caught.until(), caught.stack]).toEqual([BANNED.code, 7, BANNED.stack]);
    });

    it.each(['json', 'problem'])('is the same error with the format %s', async (format) => {
      thrown = BANNED;
      expect((await call(`${apps[format].url}/${path}`)).status).toBe(500);
      expect(caught).toBe(BANNED);
    });
  });

  it.each(['none', 'nest'])('hides and logs a 5xx with the format %s', async (format) => {
    const nestLog = jest.spyOn(Logger.prototype, 'error');
    thrown = AppError.unavailable('db-7 is down');
    const { status, body } = await call(`${apps[format].url}/guard`);
    expect([status, body]).toEqual([503, { said: 'Service unavailable' }]);
    expect(caught.cause).toBe(thrown);
    const logged = [nestLog.mock.calls.flat(), apps[format].sink.entries.map(({ error }) => error)];
    nestLog.mockRestore();
    expect(logged).toEqual(format === 'none' ? [[thrown], []] : [[], [thrown]]);
  });
});

describe('toHttpException', () => {
  it.each(Object.values(ErrorCode))('keeps the status of %s, and its message below 500', (code) => {
    const exception = toHttpException(new AppError(code, 'The details'));
    const isShown = httpStatusOf(code) < 500;
    expect(exception).toBeInstanceOf(HttpException);
    expect(exception.getStatus()).toBe(httpStatusOf(code));
    expect(JSON.stringify(exception.getResponse()).includes('The details')).toBe(isShown);
    expect(exception.message === 'The details').toBe(isShown);
  });

  it("gives the body of Nest's own exception", () => {
    const body = (exception) => JSON.stringify(exception.getResponse());
    expect(body(toHttpException(BANNED))).toBe(body(new ForbiddenException('Banned')));
  });

  it("obeys a subclass's status", () => {
    class Unprocessable extends AppError {
      override get status() {
        return 422;
      }
    }
    expect(toHttpException(new Unprocessable('INVALID_ARGUMENT', 'No')).getResponse()).toEqual({
      message: 'No',
      error: 'Unprocessable Entity',
      statusCode: 422,
    });
  });

  it('returns an HttpException as it is', () => {
    const exception = new ForbiddenException();
    expect(toHttpException(exception)).toBe(exception);
  });

  it.each([new Error('secret'), 'secret', { status: 404, message: 'secret' }])(
    'makes a generic 500 of %p',
    (error) => {
      const exception = toHttpException(error);
      expect([exception.getStatus(), exception.message]).toEqual([500, 'Internal error']);
      expect(exception.cause).toBe(error);
    },
  );
});
