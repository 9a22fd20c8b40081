import { createReadStream } from 'node:fs';
import { Readable } from 'node:stream';
import { CircuitOpenError } from 'nest-keel/resilience';
import { ManualClock } from 'nest-keel/testing';
import { Agent } from 'undici';
import { eventually, freePort } from '#test/net';
import {
  client,
  closeAfterTest,
  connect,
  failureOf,
  ok,
  redirect,
  reply,
  reset,
  stallInBody,
  upstream,
} from '../upstream.fixture.js';

const deadUrl = async () => `http://127.0.0.1:${await freePort()}`;
const cutShort = (response) =>
  response.writeHead(200, { 'content-length': 99 }).write('{', () => response.socket.end());

describe('what is retried', () => {
  it.each([
    ...[408, 429, 500, 502, 503, 504, 599].map((status) => [status, 3]),
    ...[304, 400, 401, 404, 409, 499, 501].map((status) => [status, 1]),
  ])('status %i gets %i attempts, and request returns the last reply', async (status, attempts) => {
    const { http, requests } = await connect([
      (response) => reply(status, '', { 'x-attempt': requests.length })(response),
    ]);
    const response = await http.request('/');
    expect(response).toMatchObject({ status, ok: false, headers: { 'x-attempt': `${attempts}` } });
    await expect(http.json('/')).rejects.toMatchObject({ upstreamStatus: status });
    expect(requests).toHaveLength(attempts * 2);
  });

  it.each([
    ['a reset', reset],
    ['a reply that is no HTTP', (response) => response.socket.end('220 mail ready\r\n')],
    ['a body that breaks off', cutShort],
  ])('%s is retried, and UNAVAILABLE in the end', async (_, fault) => {
    const { http } = await connect([fault, fault, ok, fault]);
    expect(await http.json('/')).toEqual({ ok: true });
    await expect(http.json('/')).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  });

  it('throws when the last attempt had no reply', async () => {
    const { http } = await connect([reply(503), reset]);
    await expect(http.request('/')).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  });

  it("takes the policy's own conditions, or none with false", async () => {
    const retry = { on: ['ALREADY_EXISTS'], retryOnResult: ({ status }) => status === 202 };
    const custom = await connect([reply(409), reply(202), ok], { retry });
    expect(await custom.http.json('/')).toEqual({ ok: true });
    const none = await connect([reply(503), ok], { retry: false, circuitBreaker: false });
    expect((await none.http.request('/')).status).toBe(503);
  });

  it('keeps retries within the default budget', async () => {
    const { http, requests } = await connect([reply(503)], { circuitBreaker: false });
    for (let call = 0; call < 100; call++) await http.request('/');
    expect(requests.length).toBeGreaterThanOrEqual(200);
    expect(requests.length).toBeLessThanOrEqual(210);
  });

  it.each([
    ['0', 0],
    ['2', 2000],
    ['Sun, 20 Dec 2026 00:00:05 GMT', 5000],
    ['nonsense', 700],
  ])('waits for Retry-After: %s', async (header, delayMs) => {
    const clock = new ManualClock({ wallTime: Date.UTC(2026, 11, 20) });
    const onRetry = jest.fn();
    const script = [reply(429, '', { 'retry-after': header }), ok];
    const { http } = await connect(script, { clock, retry: { backoff: 700, onRetry } });
    const result = http.json('/');
    await eventually(() => expect(onRetry.mock.calls).toMatchObject([[{ delayMs }]]));
    await clock.advance(delayMs);
    expect(await result).toEqual({ ok: true });
  });

  it('gives up at once on a Retry-After beyond maxDelayMs', async () => {
    const { http, requests } = await connect([reply(503, '', { 'retry-after': 3600 })]);
    await expect(http.json('/')).rejects.toMatchObject({ retryAfterMs: 3_600_000 });
    expect(requests).toHaveLength(1);
  });
});

describe.each(['request', 'json'])('%s and a request that may have arrived', (verb) => {
  const attemptsOf = async (script, options, clientOptions?) => {
    const { http, requests } = await connect(script, clientOptions);
    await http[verb]('/', options).catch(() => {});
    return requests.length;
  };

  it.each([
    [{ method: 'POST' }, 1],
    [{ method: 'patch' }, 1],
    [{ method: 'LOCK' }, 1],
    [{ method: 'POST', headers: { 'Idempotency-Key': '' } }, 1],
    [{ method: 'PUT', idempotent: false }, 1],
    [{ method: 'POST', idempotent: true }, 3],
    [{ method: 'PATCH', headers: { 'Idempotency-Key': 'k' } }, 3],
    [{ method: 'PUT' }, 3],
    [{ method: 'DELETE' }, 3],
  ])('sends %j %i times', async (options, attempts) => {
    expect(await attemptsOf([reset], options)).toBe(attempts);
    expect(await attemptsOf([reply(503)], options)).toBe(attempts);
  });

  it('repeats no POST for an eager retryIf or retryOnResult', async () => {
    const onRetry = jest.fn();
    const retry = { retryIf: () => true, retryOnResult: () => true, onRetry };
    expect(await attemptsOf([reset], { method: 'POST' }, { retry })).toBe(1);
    expect(await attemptsOf([ok], { method: 'POST' }, { retry })).toBe(1);
    expect(onRetry).not.toHaveBeenCalled();
  });

  it('repeats no POST whose redirect is refused a connection', async () => {
    expect(await attemptsOf([redirect(303, await deadUrl())], { method: 'POST' })).toBe(1);
  });

  it('does retry a POST of which no byte was sent', async () => {
    const onFailure = jest.fn();
    const http = client({ baseUrl: await deadUrl(), retry: { onFailure } });
    const error = await failureOf(http[verb]('/', { method: 'POST', json: {} }));
    expect(error).toMatchObject({ code: 'UNAVAILABLE', cause: { code: 'ECONNREFUSED' } });
    expect(onFailure).toHaveBeenCalledTimes(3);
  });
});

describe('bodies', () => {
  const form = new FormData();
  form.append('a', 'b');

  it.each([
    [{ json: '"ñ"' }, '"\\"ñ\\""', 'application/json'],
    [{ json: null }, 'null', 'application/json'],
    [{ body: 'ñ' }, 'ñ', 'text/plain'],
    [{ body: new Uint8Array([0, 104, 105, 0]).subarray(1, 3) }, /^hi$/, undefined],
    [{ body: new Uint8Array([104, 105]).buffer }, 'hi', undefined],
    [{ body: new URLSearchParams({ a: '%' }) }, 'a=%25', 'application/x-www-form-urlencoded'],
    [{ body: new Blob(['a,b'], { type: 'text/csv' }) }, 'a,b', 'text/csv'],
    [{ body: form }, 'name="a"', 'multipart/form-data'],
  ])('%#: are replayed byte for byte', async (options, text, type) => {
    const { http, requests } = await connect([reset, reply(503), ok]);
    await http.json('/', { method: 'PUT', ...options });
    expect(requests).toEqual(Array(3).fill(requests[0]));
    expect(String(requests[0].body)).toMatch(text);
    expect(requests[0].headers['content-type']?.split(';')[0]).toBe(type);
  });

  it('do not change with a buffer that the caller reuses', async () => {
    const { http, requests } = await connect([reply(503), ok]);
    const body = Buffer.from('one');
    const result = http.json('/', { method: 'PUT', body });
    body.write('two');
    await result;
    expect(requests.map(({ body }) => String(body))).toEqual(['one', 'one']);
  });

  it('are sent once when they are a stream', async () => {
    const { http, requests } = await connect([reply(503), ok]);
    const response = await http.request('/', { method: 'PUT', body: Readable.from(['a']) });
    expect([response.status, requests.length]).toEqual([503, 1]);
  });

  it("release a failed call's stream, and blame the upstream alone", async () => {
    const body = new Readable({ read() {} });
    const call = client().json(await deadUrl(), { method: 'PUT', body });
    await expect(call).rejects.toMatchObject({ code: 'UNAVAILABLE' });
    expect(body.destroyed).toBe(true);
    const cancel = jest.fn();
    await failureOf(
      client().json(await deadUrl(), { method: 'PUT', body: new ReadableStream({ cancel }) }),
    );
    expect(cancel).toHaveBeenCalled();
  });

  it('blame the upstream for a reset in the middle of an upload', async () => {
    const { http, server } = await connect([ok]);
    const body = new Readable({ read() {} });
    body.push('a');
    const call = failureOf(http.json('/', { method: 'PUT', body }));
    await eventually(() => expect([...server.sockets][0].bytesRead).toBeGreaterThan(0));
    [...server.sockets][0].resetAndDestroy();
    expect(await call).toMatchObject({ code: 'UNAVAILABLE' });
  });

  it.each([() => createReadStream(`${__filename}.missing`), () => Readable.from([{}])])(
    '%#: do not count against the upstream when they cannot be read',
    async (body) => {
      const { http } = await connect([ok], { circuitBreaker: { threshold: 1 } });
      const error = await failureOf(http.json('/', { method: 'PUT', body: body() }));
      expect(error.message).toBe('PUT to upstream could not read its own body');
      expect(http.circuitBreaker.state).toBe('closed');
    },
  );
});

describe('discarded replies', () => {
  it.each([
    ['huge', reply(503, Buffer.alloc(4_000_000))],
    ['endless', stallInBody(503)],
    ['redirecting', (response) => response.writeHead(302, { location: '/' }).write('…')],
  ])('free a pool of one connection when %s', async (_, discarded) => {
    const dispatcher = closeAfterTest(new Agent({ connections: 1 }));
    const script = [discarded, discarded, reply(200, 'x'.repeat(1_000_000))];
    const { http } = await connect(script, { dispatcher, timeoutMs: 600_000 });
    expect(await (await http.request('/')).text()).toHaveLength(1_000_000);
  });

  it('hold no connection during the backoff', async () => {
    const clock = new ManualClock();
    const dispatcher = closeAfterTest(new Agent({ connections: 1 }));
    const script = [(response) => response.writeHead(503).write('endless'), ok];
    const { http } = await connect(script, { dispatcher, clock, retry: { backoff: 1000 } });
    const waiting = http.request('/');
    expect(await http.json('/')).toEqual({ ok: true });
    await clock.advance(1000);
    expect(await (await waiting).json()).toEqual({ ok: true });
  });

  it('leave the body of the last one whole', async () => {
    const { http } = await connect([reply(503, 'first'), reply(503, 'x'.repeat(1_000_000))]);
    expect(await (await http.request('/')).text()).toHaveLength(1_000_000);
  });
});

describe('the breaker', () => {
  it('opens after 10 exhausted calls, for 60 s, and for that origin alone', async () => {
    const clock = new ManualClock();
    const [dead, alive] = [await upstream(...Array(30).fill(reply(503)), ok), await upstream(ok)];
    const http = client({ clock });
    for (let call = 0; call < 10; call++) await http.request(dead.url);
    await clock.advance(59_999);
    await expect(http.request(dead.url)).rejects.toBeInstanceOf(CircuitOpenError);
    expect(dead.requests).toHaveLength(30);
    expect(await http.json(alive.url)).toEqual({ ok: true });
    await clock.advance(1);
    expect(await http.json(dead.url)).toEqual({ ok: true });
    expect(http.circuitBreaker.circuit(dead.url).state).toBe('closed');
  });

  it.each([reply(404), reply(501), reply(200, '<html>'), reply(200, 'x'.repeat(99))])(
    '%#: ignores the faults of a live upstream',
    async (handler) => {
      const options = { circuitBreaker: { threshold: 1 }, maxResponseBytes: 50 };
      const { http, requests } = await connect([handler], options);
      await failureOf(http.json('/'));
      expect([requests.length, http.circuitBreaker.state]).toEqual([1, 'closed']);
    },
  );
});
