import { Readable } from 'node:stream';
import { runInContext } from 'nest-keel/context';
import { FormData as UndiciFormData, MockAgent, ProxyAgent } from 'undici';
import { eventually } from '#test/net';
import { HttpClient } from './index.js';
import {
  client,
  closeAfterTest,
  connect,
  failureOf,
  ok,
  reply,
  stall,
  stallInBody,
  upstream,
} from './upstream.fixture.js';

describe('requests', () => {
  it('sends JSON with merged headers and a query, over one pooled connection', async () => {
    const headers = { Authorization: 'Bearer token\n', 'X-Tenant': 'a' };
    const { http, server, requests } = await connect([ok], { headers });
    await http.json('/first');
    await new Promise(setImmediate);
    const result = await http.json('users?a=1', {
      method: 'post',
      headers: { 'x-tenant': 'b', 'x-count': 2, 'x-none': undefined },
      query: { q: 'a b&c+ñ', id: [1, 2n], no: undefined, at: new Date(0), on: false },
      json: { name: '山田' },
    });
    expect(result).toEqual({ ok: true });
    expect(requests[1]).toMatchObject({
      method: 'POST',
      url: '/users?a=1&q=a%20b%26c%2B%C3%B1&id=1&id=2&at=1970-01-01T00%3A00%3A00.000Z&on=false',
      headers: {
        accept: 'application/json',
        'content-type': 'application/json',
        authorization: 'Bearer token',
        'x-tenant': 'b',
        'x-count': '2',
      },
      body: Buffer.from('{"name":"山田"}'),
    });
    expect(requests[1].headers).not.toHaveProperty('x-none');
    expect(server.connections).toBe(1);
  });

  it("carries the context's request id on every attempt, unless one is given", async () => {
    const { http, requests } = await connect([reply(503), ok]);
    await runInContext({ requestId: 'r1' }, () => http.json('/'));
    const headers = new Headers({ 'X-Request-ID': 'own' });
    await runInContext({ requestId: 'r2' }, () => http.json('/', { headers }));
    await runInContext({ requestId: 'job\n山' }, () => http.json('/'));
    await http.json('/');
    const ids = requests.map(({ headers }) => headers['x-request-id']);
    expect(ids).toEqual(['r1', 'r1', 'own', 'job%0A%E5%B1%B1', undefined]);
  });

  it("turns a URL's credentials into Basic authentication", async () => {
    const server = await upstream(ok);
    await client({ baseUrl: server.url.replace('//', '//ada:p%40ss@') }).json('/x');
    expect(server.requests[0].headers.authorization).toBe(`Basic ${btoa('ada:p@ss')}`);
  });

  it.each([FormData, UndiciFormData])('sends a form with its own boundary (%#)', async (Form) => {
    const { http, requests } = await connect([ok], { headers: { 'content-type': 'text/xml' } });
    const body = new Form();
    body.append('file', new Blob(['hello']), 'a.txt');
    await http.json('/', { method: 'POST', body });
    const form = await new Response(requests[0].body, { headers: requests[0].headers }).formData();
    expect([form.get('file').name, await form.get('file').text()]).toEqual(['a.txt', 'hello']);
  });

  it.each([
    ['a Node stream', () => Readable.from(['a', Buffer.from('b')])],
    ['a web stream', () => new Blob(['ab']).stream()],
  ])('streams %s', async (_, body) => {
    const { http, requests } = await connect([ok]);
    await http.json('/', { method: 'PUT', body: body() });
    expect(String(requests[0].body)).toBe('ab');
  });
});

describe('dispatcher', () => {
  it('goes through a proxy, which stays open after the client closes', async () => {
    const [proxy, target] = [await upstream(ok), await upstream(reply(500))];
    const dispatcher = closeAfterTest(new ProxyAgent({ uri: proxy.url, proxyTunnel: false }));
    const first = client({ baseUrl: target.url, dispatcher });
    await first.json('/a');
    await first.close();
    await client({ baseUrl: target.url, dispatcher }).json('/b', { method: 'POST' });
    expect(proxy.requests.map(({ url }) => url)).toEqual([`${target.url}/a`, `${target.url}/b`]);
  });

  it("works with undici's MockAgent", async () => {
    const { url } = await upstream(reply(500));
    const dispatcher = closeAfterTest(new MockAgent());
    dispatcher.disableNetConnect();
    const route = { path: '/a', method: 'POST', body: '{"n":1}', headers: { 'x-key': 'k' } };
    dispatcher.get(url).intercept(route).reply(201, { id: 7 });
    const http = client({ baseUrl: url, dispatcher, headers: { 'x-key': 'k' } });
    expect(await http.json('/a', { method: 'POST', json: { n: 1 } })).toEqual({ id: 7 });
  });
});

describe('close', () => {
  it('ends calls on the wire and in a backoff, unread replies and later calls', async () => {
    const onRetry = jest.fn();
    const script = [stallInBody(), reply(503), stall];
    const { http, server, requests } = await connect(script, {
      retry: { backoff: 25_000, onRetry },
    });
    const unread = await http.request('/');
    const calls = [failureOf(http.json('/')), failureOf(http.json('/'))];
    await eventually(() => expect([requests.length, onRetry.mock.calls.length]).toEqual([3, 1]));
    await Promise.all([http.close(), http.close()]);
    const errors = await Promise.all([...calls, failureOf(http.request('/'))]);
    const closed = { code: 'UNAVAILABLE', message: 'HttpClient "upstream" is closed' };
    expect(errors).toMatchObject([closed, closed, closed]);
    await expect(unread.text()).rejects.toMatchObject({ code: 'UNAVAILABLE' });
    await eventually(() => expect(server.sockets.size).toBe(0));
  });
});

it('closes a reply that was asked for just as the last connection dropped', async () => {
  const { http, server } = await connect([stallInBody()], { timeoutMs: 600_000 });
  (await http.request('/')).discard();
  await http.request('/');
  await http.close();
  await eventually(() => expect(server.sockets.size).toBe(0));
});

describe('bad input', () => {
  const cycle = {};
  cycle.self = cycle;

  it.each([
    [undefined, {}, 'the path must be a string or a URL'],
    ['/', { headers: { 'x-key': 'SECRET\r\nx: y' } }, 'the header x-key holds a line break'],
    ['/', { headers: { 'x-key': 'SECRET山' } }, 'text beyond Latin-1'],
    ['/', { headers: { 'x-key': { SECRET: 1 } } }, 'the header x-key must be a string'],
    ['/', { headers: { 'Authorization: SECRET': '' } }, 'a header name holds'],
    ['/', { headers: 'SECRET' }, 'headers must be an object'],
    ['/', { headers: { 'Transfer-Encoding': 'chunked' } }, 'transfer-encoding cannot be set'],
    ['/', { query: { key: { SECRET: 1 } } }, 'query.key must be'],
    ['/', { query: { page: NaN } }, 'query.page must be'],
    ['/', { query: { at: new Date(NaN) } }, 'query.at must be'],
    ['/', { method: 'GET /' }, 'method must be an HTTP method'],
    ['/', { json: {} }, 'needs a method'],
    ['/', { method: 'PUT', json: cycle }, 'json cannot be serialised'],
    ['/', { method: 'PUT', json: () => {} }, 'json cannot be a function'],
    ['/', { method: 'PUT', json: 1, body: 'SECRET' }, 'json or body, not both'],
    ['/', { method: 'PUT', body: { SECRET: 1 } }, 'send an object as json'],
    ['/', { method: 'PUT', body: 'ab', headers: { 'content-length': 9 } }, 'content-length'],
    ['/', { headers: { 'content-length': 'x' } }, 'invalid content-length header'],
    ['/', { params: {} }, 'options has no "params"'],
    ['/', { signal: {} }, 'signal must be an AbortSignal'],
    ['/', { as: 'User' }, 'as must be a class'],
  ])('%#: is a TypeError, neither sent, retried nor counted', async (path, options, message) => {
    const onRetry = jest.fn();
    const policies = { retry: { onRetry }, circuitBreaker: { threshold: 1 } };
    const { http, requests } = await connect([ok], { name: 'crm', ...policies });
    const error = await failureOf(http.json(path, options));
    expect(String(error)).toMatch(/^TypeError: HttpClient "crm": /);
    expect(error.message).toContain(message);
    expect(error.message).not.toContain('SECRET');
    expect([requests, onRetry.mock.calls, http.circuitBreaker.state]).toEqual([[], [], 'closed']);
  });

  it.each([
    [{ baseUrl: 'localhost:3000' }, 'baseUrl must be a URL that starts with http://'],
    [{ baseUrl: '' }, 'baseUrl must be a URL'],
    [{ timeoutMs: 0 }, 'timeoutMs must be'],
    [{ timeout: 5 }, 'options has no "timeout"'],
    [{ retry: 3 }, "retry must be the policy's options, or false"],
    [{ retry: { attempts: 0 } }, 'retry: attempts must be'],
    [{ retry: { attemptsByError: 1 } }, 'retry: attemptsByError must be'],
    [{ circuitBreaker: { cooldownMs: NaN } }, 'circuitBreaker: cooldownMs must be'],
    [{ headers: { a: 'x\ny' } }, 'the header a holds'],
    [{ dispatcher: new MockAgent(), connectTimeoutMs: 1 }, 'connectTimeoutMs must be set on'],
  ])('%#: stops the construction', (options, message) => {
    expect(() => new HttpClient({ name: 'crm', ...options })).toThrow(
      `HttpClient "crm": ${message}`,
    );
  });
});
