import { getEventListeners, once } from 'node:events';
import { createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { runInContext } from 'nest-keel/context';
import { ManualClock } from 'nest-keel/testing';
import { Agent } from 'undici';
import { eventually } from '#test/net';
import { HttpClientError } from '../index.js';
import {
  client,
  closeAfterTest,
  connect,
  failureOf,
  ok,
  stall,
  stallInBody,
} from '../upstream.fixture.js';

let clock;
beforeEach(() => (clock = new ManualClock()));

const arrival = (requests, count) => eventually(() => expect(requests).toHaveLength(count));
const hangUp = (server) => eventually(() => expect(server.sockets.size).toBe(0));
const hangUpOn = (socket) => eventually(() => expect(socket.destroyed).toBe(true));

describe.each([
  ['before the headers', stall],
  ['in the body', stallInBody()],
  ['in the body of an error', stallInBody(503)],
])('json and a stall %s', (_, handler) => {
  it('gives each attempt 30 s of its own, then DEADLINE_EXCEEDED', async () => {
    const sockets = [];
    const script = [(response) => (sockets.push(response.socket), handler(response))];
    const { http, requests } = await connect(script, { clock });
    const failure = failureOf(http.json('/'));
    for (const attempt of [1, 2, 3]) {
      await arrival(requests, attempt);
      await clock.advance(29_999);
      expect(sockets.at(-1).destroyed).toBe(false);
      await clock.advance(1);
      await hangUpOn(sockets[attempt - 1]);
    }
    expect(await failure).toBeInstanceOf(HttpClientError);
    expect(await failure).toMatchObject({ code: 'DEADLINE_EXCEEDED', status: 504 });
    expect(clock.pendingTimers).toBe(0);
  });

  it("ends with the caller's own reason, neither retried nor counted", async () => {
    const { http, requests } = await connect([handler], { circuitBreaker: { threshold: 1 } });
    const [own, context] = [new AbortController(), new AbortController()];
    const failures = [
      failureOf(http.json('/', { signal: own.signal })),
      failureOf(runInContext({ signal: context.signal }, () => http.json('/'))),
    ];
    await arrival(requests, 2);
    const reason = Object.freeze(Object.assign(new Error('gone'), { data: 1 }));
    own.abort('own');
    context.abort(reason);
    expect(await Promise.all(failures)).toEqual(['own', reason]);
    expect([requests.length, http.circuitBreaker.state]).toEqual([2, 'closed']);
  });
});

it('repeats no POST that timed out', async () => {
  const { http, requests } = await connect([stall, ok], { clock });
  const failure = failureOf(http.json('/', { method: 'POST' }));
  await arrival(requests, 1);
  await clock.advance(30_000);
  expect(await failure).toMatchObject({ code: 'DEADLINE_EXCEEDED' });
});

it('sends a POST once that timed out while it waited for a connection', async () => {
  const dispatcher = closeAfterTest(new Agent({ connections: 1 }));
  const options = { clock, dispatcher, retry: { backoff: 100 } };
  const { http, requests } = await connect([stallInBody(), ok], options);
  const hog = await http.request('/hog');
  const result = http.json('/pay', { method: 'POST' });
  await clock.advance(30_000);
  hog.discard();
  await http.json('/next-in-line');
  await clock.advance(1000);
  expect(await result).toEqual({ ok: true });
  expect(requests.map(({ url }) => url)).toEqual(['/hog', '/next-in-line', '/pay']);
});

it("obeys the context's deadline, and starts nothing after it", async () => {
  const { http, requests } = await connect([stall], { clock });
  await runInContext({ timeoutMs: 100, clock }, async () => {
    const failure = failureOf(http.request('/'));
    await arrival(requests, 1);
    await clock.advance(100);
    expect(await failure).toMatchObject({ code: 'DEADLINE_EXCEEDED' });
    await expect(http.json('/')).rejects.toMatchObject({ code: 'DEADLINE_EXCEEDED' });
  });
  expect(requests).toHaveLength(1);
});

it('bounds a handshake by connectTimeoutMs, and retries even a POST after it', async () => {
  const silent = closeAfterTest(createServer((socket) => socket.on('error', () => {}).resume()));
  await once(silent.listen(0, '127.0.0.1'), 'listening');
  const onFailure = jest.fn();
  const http = client({ connectTimeoutMs: 20, retry: { attempts: 2, onFailure } });
  const call = http.json(`https://127.0.0.1:${silent.address().port}`, { method: 'POST' });
  await expect(call).rejects.toThrow('failed with UND_ERR_CONNECT_TIMEOUT');
  expect(onFailure).toHaveBeenCalledTimes(2);
});

describe('the body from request', () => {
  it("outlives the attempt's timeout and clean-up", async () => {
    let end;
    const slow = (response) => (stallInBody()(response), (end = () => response.end('1}')));
    const { http } = await connect([slow], { clock });
    const response = await runInContext({ signal: new AbortController().signal }, () =>
      http.request('/'),
    );
    await clock.advance(100_000);
    end();
    expect(await response.json()).toEqual({ half: 1 });
    expect(clock.pendingTimers).toBe(0);
  });

  it('gets timeoutMs for text and json', async () => {
    const { http, server } = await connect([stallInBody()], { clock });
    const failure = failureOf((await http.request('/')).json());
    await clock.advance(30_000);
    expect(await failure).toMatchObject({ code: 'DEADLINE_EXCEEDED', upstreamStatus: 200 });
    await http.close();
    await hangUp(server);
  });

  it('fails as a stream when the upstream is silent for timeoutMs', async () => {
    const { http } = await connect([stallInBody()], { clock, timeoutMs: 20 });
    const { body } = await http.request('/');
    await expect(text(body)).rejects.toMatchObject({ code: 'UND_ERR_BODY_TIMEOUT' });
  });

  it("still obeys the caller's signal", async () => {
    const { http } = await connect([stallInBody()]);
    const caller = new AbortController();
    const response = await http.request('/', { signal: caller.signal });
    caller.abort('gone');
    await expect(response.text()).rejects.toBe('gone');
  });

  it('holds no listener or timer once it has arrived, even unread', async () => {
    let end;
    const slow = (response) => (stallInBody()(response), (end = () => response.end()));
    const { http } = await connect([ok, ok, stallInBody(), slow], { clock });
    const { signal } = new AbortController();
    await runInContext({ timeoutMs: 1000, clock, signal }, async () => {
      await http.json('/');
      await http.request('/');
      (await http.request('/')).discard();
      await http.request('/');
      end();
      await eventually(() => expect(getEventListeners(signal, 'abort')).toEqual([]));
      expect(clock.pendingTimers).toBe(0);
    });
  });
});

it("calls it a missed deadline when undici's own timer finds the body silent", async () => {
  const { http } = await connect([stallInBody()], { timeoutMs: 50, clock });
  const response = await http.request('/');
  expect(await failureOf(response.text())).toMatchObject({
    code: 'DEADLINE_EXCEEDED',
    message: 'GET to upstream stalled',
    upstreamStatus: 200,
  });
});

it('cancels the web stream of a call that failed before it was read', async () => {
  const { http, requests } = await connect([ok]);
  const cancel = jest.fn();
  const call = http.request('/', {
    method: 'POST',
    body: new ReadableStream({ cancel }),
    signal: AbortSignal.abort('gone'),
  });
  expect(await failureOf(call)).toBe('gone');
  expect([cancel.mock.calls.length, requests]).toEqual([1, []]);
});
