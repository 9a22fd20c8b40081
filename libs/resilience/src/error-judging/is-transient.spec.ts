import { runInNewContext } from 'node:vm';
import { HttpException, NotFoundException } from '@nestjs/common';
import { AppError } from 'nest-keel/errors';
import {
  BulkheadFullError,
  CircuitOpenError,
  isFault,
  isRefusal,
  isTransient,
  RateLimitedError,
  TimeoutError,
} from '../index.js';

const axios = (status) => Object.assign(new Error(), { isAxiosError: true, response: { status } });
class Masked extends AppError {
  get status() {
    return 500;
  }
}

it.each([
  ['a plain error', new Error()],
  ['a thrown string', 'down'],
  ['a thrown null', null],
  ['a TypeError with a cause', new TypeError('fetch failed', { cause: new Error() })],
  ['UNAVAILABLE', AppError.unavailable()],
  ['INTERNAL', AppError.internal()],
  ['RESOURCE_EXHAUSTED', AppError.resourceExhausted()],
  ['a TimeoutError', new TimeoutError(1)],
  ['a DOM timeout', new DOMException('late', 'TimeoutError')],
  ['a refusal', new CircuitOpenError('a')],
  ['an HttpException 408', new HttpException('', 408)],
  ['an HttpException 503', new HttpException('', 503)],
  ['an axios 429', axios(429)],
  ['an axios 502', axios(502)],
  ['an axios network error', axios(undefined)],
  ['an error that cannot be read', Object.defineProperty({}, 'name', { get: () => null.x })],
])('%s is transient', (_, error) => expect(isTransient(error)).toBe(true));

it.each([
  ['CANCELLED', AppError.cancelled()],
  ['an abort', AbortSignal.abort().reason],
  ['an axios cancellation', Object.assign(new Error(), { code: 'ERR_CANCELED' })],
  ['UNIMPLEMENTED', AppError.unimplemented()],
  ['a ReferenceError', new ReferenceError()],
  ['a TypeError', new TypeError()],
  ['a TypeError of another realm', runInNewContext('new TypeError()')],
  ['NOT_FOUND', AppError.notFound()],
  ['NOT_FOUND under another status', new Masked('NOT_FOUND')],
  ['a NotFoundException', new NotFoundException()],
  ['an axios 400', axios(400)],
  ['an axios 501', axios(501)],
])('%s is not transient', (_, error) => expect(isTransient(error)).toBe(false));

it('gives the policies’ errors their codes, and leaves stack traces on for others', () => {
  const limit = Error.stackTraceLimit;
  const errors = [
    new TimeoutError(1),
    new CircuitOpenError('a'),
    new BulkheadFullError('a'),
    new RateLimitedError('a'),
  ];
  expect(errors.map(({ name, code }) => `${name} ${code}`)).toEqual([
    'TimeoutError DEADLINE_EXCEEDED',
    'CircuitOpenError UNAVAILABLE',
    'BulkheadFullError UNAVAILABLE',
    'RateLimitedError RESOURCE_EXHAUSTED',
  ]);
  expect(Error.stackTraceLimit).toBe(limit);
});

describe('an error that holds others', () => {
  const wrap = (cause) => new Error('Could not save', { cause });

  it('is judged by the outermost error that is known', () => {
    expect(isTransient(wrap(wrap(axios(404))))).toBe(false);
    expect(isTransient(wrap(AppError.notFound()))).toBe(false);
    expect(isTransient(wrap(axios(503)))).toBe(true);
    expect(isTransient(AppError.wrap(axios(404), 'UNAVAILABLE'))).toBe(true);
    expect(isTransient(AppError.wrap(axios(503), 'NOT_FOUND'))).toBe(false);
  });

  it('is final when all its members are', () => {
    expect(isTransient(new AggregateError([axios(404), wrap(axios(400))]))).toBe(false);
    expect(isTransient(new AggregateError([axios(404), axios(503)]))).toBe(true);
    expect(isTransient(new AggregateError([axios(404), new Error()]))).toBe(true);
    expect(isTransient(new AggregateError([]))).toBe(true);
  });

  it('is transient when its causes have no end', () => {
    const cyclic = wrap();
    cyclic.cause = wrap(cyclic);
    const endless = () => Object.defineProperty({}, 'cause', { get: endless });
    expect([isTransient(cyclic), isTransient(endless())]).toEqual([true, true]);
  });
});

it('tells faults from refusals and from final errors', () => {
  const errors = [axios(503), new CircuitOpenError('a'), axios(404)];
  expect(errors.map(isFault)).toEqual([true, false, false]);
  expect(errors.map(isRefusal)).toEqual([false, true, false]);
});
