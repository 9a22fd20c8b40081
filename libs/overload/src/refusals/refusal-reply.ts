import cors, { type CorsOptions } from 'cors';
import { describeCode } from 'nest-keel/errors';
import { type RequestState, toNestBody, toProblem } from 'nest-keel/http-server';
import { isObject } from '#internal';

const STATUS = 503;
const OVERLOADED = {
  code: 'UNAVAILABLE',
  message: describeCode('UNAVAILABLE'),
  platformCode: 'OVERLOADED',
} as const;
const NEST_BODY = JSON.stringify(toNestBody({ ...OVERLOADED, status: STATUS }));

/**
 * Writes the reply that `AppErrorFilter` would give to an `UNAVAILABLE` error. It makes no error and
 * passes no framework, since under overload most of the requests get this reply.
 */
export class RefusalReply {
  private setCorsHeaders: ReturnType<typeof cors> | undefined;
  /** Whether the middleware of `app.enableCors()` answers every preflight at once. */
  corsAnswersPreflights = false;

  /**
   * Takes the options of `app.enableCors()`, whose middleware a refusal never reaches. A function
   * among them is not called: it may be slow, and it expects the framework's own request.
   */
  useCors(options: unknown = {}): void {
    if (!isObject(options) || typeof (options as CorsOptions).origin === 'function') return;
    // `cors` would answer a refused preflight itself.
    this.setCorsHeaders = cors({ ...options, preflightContinue: true });
    const { origin = '*', preflightContinue } = options as CorsOptions;
    this.corsAnswersPreflights = Boolean(origin) && !preflightContinue;
  }

  send(state: RequestState): void {
    const { response } = state;
    const { errorFormat = 'nest' } = state.errorSettings;
    const body = { ...OVERLOADED, requestId: state.requestId };
    const isProblem = errorFormat === 'problem';
    const text =
      errorFormat === 'nest'
        ? NEST_BODY
        : JSON.stringify(isProblem ? toProblem(body, STATUS, state.path) : body);
    this.setCorsHeaders?.(response.req, response, () => {});
    response.writeHead(STATUS, {
      'Content-Type': `application/${isProblem ? 'problem+json' : 'json'}; charset=utf-8`,
      'Content-Length': Buffer.byteLength(text),
      'Retry-After': '1',
    });
    response.end(text);
  }
}
