import { ManualClock } from 'nest-keel/testing';
import { eventually } from '#test/net';
import { connect, failureOf, ok, reply, reset } from '../upstream.fixture.js';

const keysOf = (requests) => requests.map(({ headers }) => headers['idempotency-key']);
const stillRunning = (seconds = 0) => reply(409, 'busy', { 'retry-after': seconds });
const post = { method: 'POST', json: {}, idempotencyKey: true };

describe('idempotencyKey', () => {
  it('makes one key for all attempts of a call, and another for the next call', async () => {
    const { http, requests } = await connect([reset, reply(503), ok]);
    expect(await http.json('/', post)).toEqual({ ok: true });
    await http.json('/', post);
    const [first, second, third, next] = keysOf(requests);
    expect(first).toMatch(/^[\da-f-]{36}$/);
    expect([second, third]).toEqual([first, first]);
    expect(next).not.toBe(first);
  });

  it.each([
    [{ idempotencyKey: ' order-7\n' }, ['order-7', 'order-7']],
    [{ idempotencyKey: 'a', headers: { 'Idempotency-Key': 'b' } }, ['a', 'a']],
    [{ idempotencyKey: true, headers: { 'Idempotency-Key': 'b' } }, ['b', 'b']],
    [{ idempotencyKey: 'a', idempotent: false }, ['a']],
    [{ idempotencyKey: false }, [undefined]],
    [{ idempotencyKey: undefined }, [undefined]],
  ])('%j sends the keys %j', async (options, keys) => {
    const { http, requests } = await connect([reply(503), ok]);
    await http.request('/', { method: 'POST', ...options });
    expect(keysOf(requests)).toEqual(keys);
  });

  it.each(['', ' ', 7, null, 'a\r\nb: c', '鍵'])('refuses %j', async (idempotencyKey) => {
    const { http, requests } = await connect([ok]);
    await expect(http.json('/', { ...post, idempotencyKey })).rejects.toThrow(/idempotency-?key/i);
    expect(requests).toEqual([]);
  });
});

describe('a 409 with Retry-After', () => {
  it.each([post, { method: 'POST', headers: { 'Idempotency-Key': 'k' } }])(
    'is waited out after %j',
    async (options) => {
      const [clock, onRetry] = [new ManualClock(), jest.fn()];
      const { http } = await connect([stillRunning(2), ok], { clock, retry: { onRetry } });
      const result = http.json('/', options);
      await eventually(() => expect(onRetry.mock.calls).toMatchObject([[{ delayMs: 2000 }]]));
      await clock.advance(2000);
      expect(await result).toEqual({ ok: true });
    },
  );

  it('is waited out by a retry that is narrowed with on', async () => {
    const { http } = await connect([stillRunning(), ok], { retry: { on: ['DEADLINE_EXCEEDED'] } });
    expect(await http.json('/', post)).toEqual({ ok: true });
  });

  it.each([
    [{}, 3],
    [false, 1],
  ])('with retry %j reaches the caller in the end, and is no failure', async (retry, attempts) => {
    const options = { retry, circuitBreaker: { threshold: 1 } };
    const { http, requests } = await connect([stillRunning()], options);
    expect(await failureOf(http.json('/', post))).toMatchObject({
      code: 'ALREADY_EXISTS',
      upstreamStatus: 409,
      upstreamBody: 'busy',
    });
    const response = await http.request('/', post);
    expect([response.status, await response.text()]).toEqual([409, 'busy']);
    expect(requests).toHaveLength(attempts * 2);
    expect(http.circuitBreaker.stats.failures).toBe(0);
  });

  it('is final without a key, as is a 409 without Retry-After', async () => {
    const { http, requests } = await connect([stillRunning(), reply(409), ok]);
    expect((await http.request('/', { method: 'PUT' })).status).toBe(409);
    expect((await http.request('/', post)).status).toBe(409);
    expect(requests).toHaveLength(2);
  });
});
