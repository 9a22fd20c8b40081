import { connect as connectTcp } from 'node:net';
import { createServer } from 'node:http';
import { once } from 'node:events';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import * as undici7 from 'undici';
import { eventually, freePort } from '#test/net';
import {
  client,
  closeAfterTest,
  connect,
  failureOf,
  ok,
  reply,
  reset,
  stall,
  stallInBody,
  upstream,
} from '../upstream.fixture.js';

/** undici 8 asks for Node 22. To load on Node 20 it needs two functions that these tests never use. */
function loadUndici8() {
  const missing = [
    [jest.requireActual('node:zlib'), 'createZstdDecompress'],
    [jest.requireActual('node:worker_threads'), 'markAsUncloneable'],
  ].filter(([module, name]) => !module[name]);
  for (const [module, name] of missing) module[name] = () => {};
  try {
    return jest.requireActual('undici-8');
  } finally {
    for (const [module, name] of missing) delete module[name];
  }
}

describe.each([
  [7, undici7],
  [8, loadUndici8()],
])('a dispatcher from undici %i', (_, { Agent, MockAgent, ProxyAgent, interceptors }) => {
  function agent(options = {}) {
    const dispatcher = new Agent(options);
    closeAfterTest({ close: () => dispatcher.destroy() });
    return dispatcher;
  }

  it('carries json, a large stream, an upload and a 304, over one connection', async () => {
    const large = 'x'.repeat(1_000_000);
    const notModified = reply(304, '', { 'content-length': 9 });
    const script = [reset, ok, reply(200, large), notModified, ok];
    const { http, requests } = await connect(script, { dispatcher: agent({ connections: 1 }) });
    expect(await http.json('/')).toEqual({ ok: true });
    expect(await (await http.request('/')).text()).toBe(large);
    expect((await http.request('/')).status).toBe(304);
    await http.json('/', { method: 'POST', body: Readable.from(['a', 'b']) });
    expect(String(requests[4].body)).toBe('ab');
  });

  it('repeats a POST only if no byte of it was sent', async () => {
    const onFailure = jest.fn();
    const http = client({ dispatcher: agent(), retry: { onFailure } });
    await failureOf(http.json((await upstream(reset)).url, { method: 'POST' }));
    expect(onFailure).toHaveBeenCalledTimes(1);
    await failureOf(http.json(`http://127.0.0.1:${await freePort()}`, { method: 'POST' }));
    expect(onFailure).toHaveBeenCalledTimes(4);
  });

  it.each([stall, stallInBody()])(
    '%#: gets an AbortSignal, and hangs up on abort',
    async (handler) => {
      const signals = [];
      const dispatcher = agent().compose((dispatch) => (options, handler) => {
        signals.push(options.signal);
        return dispatch(options, handler);
      });
      let socket;
      const script = [(response) => ((socket = response.socket), handler(response))];
      const { http, requests } = await connect(script, { dispatcher });
      const caller = new AbortController();
      const failure = failureOf(http.json('/', { signal: caller.signal }));
      await eventually(() => expect(requests).toHaveLength(1));
      const followed = AbortSignal.any(signals);
      caller.abort('gone');
      expect([await failure, followed.reason]).toEqual(['gone', 'gone']);
      await eventually(() => expect(socket.destroyed).toBe(true));
    },
  );

  it('keeps its interceptors: cache, retry and dns', async () => {
    const headers = { 'content-encoding': 'gzip', 'cache-control': 'max-age=600' };
    const dispatcher = agent().compose(
      interceptors.dns(),
      interceptors.retry({ minTimeout: 1 }),
      interceptors.cache(),
    );
    const script = [reply(503), reply(200, gzipSync('[1]'), headers)];
    const { http, requests } = await connect(script, { dispatcher, retry: false });
    expect([await http.json('/'), await http.json('/')]).toEqual([[1], [1]]);
    expect(requests).toHaveLength(2);
  });

  it('may be a ProxyAgent that tunnels', async () => {
    const target = await upstream(ok);
    const tunnels = [];
    const proxy = createServer().on('connect', ({ url }, socket) => {
      tunnels.push(url);
      socket.on('error', () => {}).write('HTTP/1.1 200 OK\r\n\r\n');
      socket
        .pipe(connectTcp(new URL(target.url).port, '127.0.0.1').on('error', () => {}))
        .pipe(socket);
    });
    await once(closeAfterTest(proxy).listen(0, '127.0.0.1'), 'listening');
    const uri = `http://127.0.0.1:${proxy.address().port}`;
    const dispatcher = closeAfterTest(new ProxyAgent({ uri, proxyTunnel: true }));
    expect(await client({ dispatcher }).json(target.url)).toEqual({ ok: true });
    expect(tunnels).toEqual([new URL(target.url).host]);
  });

  it('may be a MockAgent', async () => {
    const { url } = await upstream(reply(500));
    const dispatcher = closeAfterTest(new MockAgent());
    dispatcher.disableNetConnect();
    const route = { path: '/', method: 'PUT', body: '{"a":1}' };
    dispatcher.get(url).intercept(route).replyWithError(new Error('reset'));
    dispatcher.get(url).intercept(route).reply(201, { id: 7 });
    expect(await client({ dispatcher }).json(url, { method: 'PUT', json: { a: 1 } })).toEqual({
      id: 7,
    });
  });

  it('fails the call when it is closed, or an interceptor throws', async () => {
    const { url } = await upstream(ok);
    const closed = new Agent();
    await closed.close();
    const throwing = agent().compose(() => (_options, _handler) => {
      throw new Error('No token');
    });
    for (const dispatcher of [closed, throwing]) {
      await expect(client({ dispatcher }).json(url)).rejects.toMatchObject({ code: 'UNAVAILABLE' });
    }
  });
});
