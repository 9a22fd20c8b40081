import {
  CallerDeadline,
  Cancellation,
  isMarkedDoNotRetry,
  runWithCancellation,
} from 'nest-keel/context';
import { retry } from 'nest-keel/resilience';
import { ManualClock } from 'nest-keel/testing';
import { client, connect, failureOf, ok, redirect, reply, stall } from '../upstream.fixture.js';

const timeoutsOf = (requests) => requests.map(({ headers }) => headers['x-request-timeout-ms']);

describe('sendDeadline', () => {
  let clock, options;
  beforeEach(() => {
    clock = new ManualClock();
    options = { clock, sendDeadline: true, timeoutMs: 1000 };
  });
  const after = (ms, handler) => (response) => void clock.advance(ms).then(() => handler(response));
  const within = (timeoutMs, fn) => runWithCancellation(new Cancellation({ timeoutMs, clock }), fn);

  it('is off by default, and must be a boolean', async () => {
    const { http, requests } = await connect([ok]);
    await http.json('/');
    expect(timeoutsOf(requests)).toEqual([undefined]);
    expect(() => client({ sendDeadline: 'yes' })).toThrow(/sendDeadline/);
  });

  it("sends the nearer of the attempt's timeout and the context's deadline", async () => {
    const script = [after(300, redirect(302, '/next')), after(400, reply(503)), ok];
    const { http, requests } = await connect(script, options);
    await within(1200.5, () => http.json('/'));
    expect(timeoutsOf(requests)).toEqual(['1000', '700', '500']);
  });

  it('replaces a header that was forwarded from the incoming request', async () => {
    const { http, requests } = await connect([ok], options);
    await http.json('/', { headers: { 'X-Request-Timeout-Ms': 9000 } });
    expect(timeoutsOf(requests)).toEqual(['1000']);
  });

  it("counts no 504 for a deadline that this service's caller chose", async () => {
    const { http } = await connect([after(199, reply(504))], { ...options, retry: false });
    const call = runWithCancellation(new CallerDeadline(200, clock), () => http.json('/'));
    await expect(call).rejects.toMatchObject({ upstreamStatus: 504 });
    expect(http.circuitBreaker.stats).toMatchObject({ calls: 1, failures: 0 });
  });

  it('counts no call that is cut off by such a deadline, but does count its own timeout', async () => {
    const { http } = await connect([after(1000, stall)], { ...options, retry: false });
    const call = (ms) => runWithCancellation(new CallerDeadline(ms, clock), () => http.json('/'));
    await expect(call(200)).rejects.toMatchObject({ code: 'DEADLINE_EXCEEDED' });
    expect(http.circuitBreaker.stats.failures).toBe(0);
    await expect(call(60_000)).rejects.toMatchObject({ code: 'DEADLINE_EXCEEDED' });
    expect(http.circuitBreaker.stats.failures).toBe(1);
  });

  it('retries and counts a 504 that comes well before the deadline', async () => {
    const { http, requests } = await connect([reply(504)], options);
    await expect(within(100, () => http.json('/'))).rejects.toMatchObject({ upstreamStatus: 504 });
    expect([requests.length, http.circuitBreaker.stats.failures]).toEqual([3, 1]);
  });
});

describe('X-Should-Retry', () => {
  const hinted = (hint, status = 503) => reply(status, 'down', { 'x-should-retry': hint });

  it.each([
    ['false', 1],
    ['False', 1],
    [['false', 'false'], 1],
    ['true', 3],
    ['maybe', 3],
  ])('%j gets %i attempts, and the failure counts', async (hint, attempts) => {
    const { http, requests } = await connect([hinted(hint)]);
    const error = await failureOf(http.json('/'));
    expect(error.code).toBe('UNAVAILABLE');
    expect(await (await http.request('/')).text()).toBe('down');
    expect([requests.length, http.circuitBreaker.stats.failures]).toEqual([attempts * 2, 2]);
  });

  it('false wins over retryIf, and over an outer retry with skipExhausted', async () => {
    const { http, requests } = await connect([hinted('false')], { retry: { retryIf: () => true } });
    await failureOf(retry({ skipExhausted: true, backoff: 0 }).execute(() => http.json('/')));
    expect(requests).toHaveLength(1);
  });

  it('marks the error for retryHints, as does a retry that gives up', async () => {
    const isMarked = async (handler, options) =>
      isMarkedDoNotRetry(await failureOf((await connect([handler], options)).http.json('/')));
    expect(await isMarked(hinted('false'), { retry: false })).toBe(true);
    expect(await isMarked(reply(503), { retry: false })).toBe(false);
    expect(await isMarked(reply(503), {})).toBe(true);
  });

  it('true repeats neither a POST nor a final status', async () => {
    const { http, requests } = await connect([hinted('true'), hinted('true', 400)]);
    await http.request('/', { method: 'POST' });
    await http.request('/');
    expect(requests).toHaveLength(2);
  });
});
