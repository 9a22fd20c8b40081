import { setTimeout as sleep } from 'node:timers/promises';
import { All, Controller, Get, Post, Res, Sse } from '@nestjs/common';
import { currentSignal, remainingMs } from 'nest-keel/context';
import { RequestHook } from 'nest-keel/http-server';
import { map, timer } from 'rxjs';
import { ADAPTERS } from '#test/app';
import { eventually } from '#test/net';
import { call, dial, useServers } from './server.fixture.js';

let signal, finish;

@Controller()
class Slow {
  @All('heeds')
  heeds() {
    return sleep(600_000, undefined, { signal: (signal = currentSignal()), ref: false });
  }

  @All('ignores')
  ignores() {
    signal = currentSignal();
    return new Promise((resolve) => (finish = () => resolve({ late: true })));
  }

  @Get('callback')
  callback(@Res() reply) {
    finish = () => reply.status(200).send({ late: true });
  }

  @Get('fails-later')
  async failsLater() {
    const own = currentSignal();
    await new Promise((resolve) => (finish = resolve));
    own.throwIfAborted();
  }

  @Get('streams')
  async streams(@Res() reply) {
    const response = reply.raw ?? reply;
    const deadlineMs = remainingMs();
    response.write('a');
    await sleep(deadlineMs + 20, undefined, { signal: currentSignal() });
    response.end('b');
  }

  @Sse('events')
  events() {
    const deadlineMs = remainingMs();
    signal = currentSignal();
    return timer(deadlineMs + 20).pipe(map(() => ({ data: `${signal.aborted} ${remainingMs()}` })));
  }

  @Post('listener')
  listener() {
    signal = currentSignal();
    finish = sleep(remainingMs() + 20).then(() => [signal.aborted, remainingMs()]);
  }

  @Get('quick')
  quick() {
    signal = currentSignal();
    return { remainingMs: remainingMs() };
  }
}

describe.each(ADAPTERS)('the signal of a request on %s', (adapter) => {
  const serve = useServers(adapter);
  const start = (options?) => serve({ controllers: [Slow] }, options);
  beforeEach(() => (signal = finish = undefined));

  it('gives no 504 and no error line for a client that leaves before the deadline', async () => {
    const { url, sink } = await start({ requestTimeoutMs: 600_000 });
    const { socket } = dial(url, 'GET /heeds HTTP/1.1\r\nHost: a\r\n\r\n');
    await eventually(() => expect(signal).toBeDefined());
    socket.destroy();
    await eventually(() => expect(signal.reason.code).toBe('CANCELLED'));
    await call(`${url}/missing`);
    expect(sink.entries).toEqual([]);
  });

  it.each(['heeds', 'ignores', 'callback', 'fails-later'])(
    'gives one 504 and one log line when the handler %s',
    async (path) => {
      const { url, sink } = await start({ requestTimeoutMs: 100, cors: { origins: '*' } });
      const { status, body, headers } = await call(`${url}/${path}`);
      expect([status, body.code]).toEqual([504, 'DEADLINE_EXCEEDED']);
      expect(headers['access-control-allow-origin']).toBe('*');
      if (signal) expect(signal.reason.code).toBe('DEADLINE_EXCEEDED');

      finish?.();
      await call(`${url}/missing`);
      expect(sink.entries).toMatchObject([
        { error: { code: 'DEADLINE_EXCEEDED' }, fields: { request_id: body.requestId } },
      ]);
    },
  );

  it('bounds an upload that stalls', async () => {
    const { url } = await start({ requestTimeoutMs: 100 });
    const headers = 'Host: a\r\nContent-Type: application/json\r\nContent-Length: 2';
    const connection = dial(url, `POST /ignores HTTP/1.1\r\n${headers}\r\n\r\n{`);
    await eventually(() => expect(connection.received).toMatch(/^HTTP\/1.1 504 /));
    connection.socket.write('}GET /missing HTTP/1.1\r\nHost: a\r\n\r\n');
    await eventually(() => expect(connection.received).toContain('HTTP/1.1 404 '));
    expect(finish).toBeUndefined();
  });

  it('leaves an answer that has begun to its handler', async () => {
    const { url } = await start({ requestTimeoutMs: 300 });
    expect(await (await fetch(`${url}/streams`)).text()).toBe('ab');
  });

  it('ends the deadline when an event stream begins', async () => {
    const { url } = await start({ requestTimeoutMs: 300 });
    expect(await (await fetch(`${url}/events`)).text()).toContain('data: false Infinity');
  });

  it('ends the deadline for work that goes on after the reply', async () => {
    const { url } = await start({ requestTimeoutMs: 300 });
    expect((await call(`${url}/listener`, { method: 'POST' })).status).toBe(201);
    expect(await finish).toEqual([false, Infinity]);
  });

  it('carries the deadline, and does not abort after an answer in time', async () => {
    const { app, url } = await start({ requestTimeoutMs: 600_000 });
    const ended = new Promise((onEnd) => app.get(RequestHook).observe({ onEnd }));
    const { body } = await call(`${url}/quick`);
    expect(body.remainingMs).toBeGreaterThan(500_000);
    expect(body.remainingMs).toBeLessThanOrEqual(600_000);
    await ended;
    expect(signal.aborted).toBe(false);
  });

  it.each([
    [undefined, 'GET', true],
    [undefined, 'HEAD', true],
    [undefined, 'POST', false],
    [undefined, 'DELETE', false],
    ['always', 'POST', true],
    ['never', 'GET', false],
  ])('under %s, when the client of a %s leaves, aborts: %s', async (mode, method, aborts) => {
    const { app, url, sink } = await start({ abortOnDisconnect: mode });
    const ended = new Promise((onEnd) => app.get(RequestHook).observe({ onEnd }));
    const { socket } = dial(url, `${method} /heeds HTTP/1.1\r\nHost: a\r\n\r\n`);
    await eventually(() => expect(signal).toBeDefined());
    socket.destroy();
    expect(await ended).toMatchObject({ status: 499, aborted: true });
    expect(signal.reason?.code).toBe(aborts ? 'CANCELLED' : undefined);
    await call(`${url}/missing`);
    expect(sink.entries).toEqual([]);
  });
});
