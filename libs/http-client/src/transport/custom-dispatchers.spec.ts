import { once } from 'node:events';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { Agent } from 'undici';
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
} from '../upstream.fixture.js';

/** Calls only the callbacks that undici 6 knows. */
class OlderCallbacksAgent extends Agent {
  dispatch(options, handler) {
    const names = ['onConnect', 'onHeaders', 'onData', 'onComplete', 'onError'];
    const older = names.map((name) => [name, handler[name].bind(handler)]);
    return super.dispatch(options, Object.fromEntries(older));
  }
}

class SigningAgent extends Agent {
  request(options) {
    return super.request({ ...options, headers: { ...options.headers, signature: 'abc' } });
  }
}

function agentOf(AgentClass) {
  const agent = new AgentClass();
  closeAfterTest({ close: () => agent.destroy() });
  return agent;
}

function withoutDispatch() {
  const agent = agentOf(Agent);
  return { request: (options) => agent.request(options), compose: jest.fn() };
}

describe.each([
  ['the callbacks of undici 6', () => agentOf(OlderCallbacksAgent)],
  ['an overridden request', () => agentOf(SigningAgent)],
  ['request and no dispatch', withoutDispatch],
])('a dispatcher with %s', (_, makeDispatcher) => {
  it('carries json, headers, an upload and a 304', async () => {
    const headers = { 'Content-Encoding': 'gzip', 'Set-Cookie': ['a=1', 'b=2'] };
    const script = [reset, ok, reply(200, gzipSync('[1]'), headers), reply(304), ok];
    const { http, requests } = await connect(script, { dispatcher: makeDispatcher() });
    expect(await http.json('/')).toEqual({ ok: true });
    const response = await http.request('/');
    expect([response.headers['set-cookie'], await response.json()]).toEqual([['a=1', 'b=2'], [1]]);
    expect((await http.request('/')).status).toBe(304);
    await http.json('/', { method: 'POST', body: Readable.from(['a', 'b']) });
    expect(String(requests[4].body)).toBe('ab');
  });

  it('holds a large body back until it is read', async () => {
    const size = 20_000_000;
    const script = [reply(200, Buffer.alloc(size)), ok];
    const { http } = await connect(script, { dispatcher: makeDispatcher() });
    const { body } = await http.request('/');
    await once(body, 'readable');
    for (let call = 0; call < 20; call++) await http.json('/');
    expect(body.readableLength).toBeLessThan(500_000);
    expect((await buffer(body)).length).toBe(size);
  });

  it('fails a body that breaks off, and does not repeat a POST that arrived', async () => {
    const breakOff = (response) => response.write('{"half":', () => response.destroy());
    const { http, requests } = await connect([breakOff], { dispatcher: makeDispatcher() });
    expect(await failureOf(http.json('/', { method: 'POST' }))).toMatchObject({
      code: 'UNAVAILABLE',
    });
    expect(requests).toHaveLength(1);
  });

  it.each([stall, stallInBody()])('%#: hangs up on abort', async (handler) => {
    const { http, requests, server } = await connect([handler], { dispatcher: makeDispatcher() });
    const caller = new AbortController();
    const failure = failureOf(http.json('/', { signal: caller.signal }));
    await eventually(() => expect(requests).toHaveLength(1));
    const [socket] = server.sockets;
    caller.abort('gone');
    expect(await failure).toBe('gone');
    await eventually(() => expect(socket.destroyed).toBe(true));
  });
});

it('repeats a POST that a dispatcher with the callbacks of undici 6 could not send', async () => {
  const onFailure = jest.fn();
  const http = client({ dispatcher: agentOf(OlderCallbacksAgent), retry: { onFailure } });
  await failureOf(http.json(`http://127.0.0.1:${await freePort()}`, { method: 'POST' }));
  expect(onFailure).toHaveBeenCalledTimes(3);
});

it('goes through a request method that a subclass or a spy replaces', async () => {
  const signed = await connect([ok], { dispatcher: agentOf(SigningAgent) });
  await signed.http.json('/');
  expect(signed.requests[0].headers.signature).toBe('abc');

  const dispatcher = agentOf(Agent);
  const spied = await connect([ok], { dispatcher });
  const body = Readable.from(['{"from":', '"spy"}']);
  jest.spyOn(dispatcher, 'request').mockResolvedValue({ statusCode: 200, headers: {}, body });
  expect(await spied.http.json('/')).toEqual({ from: 'spy' });
  expect(spied.requests).toEqual([]);
});
