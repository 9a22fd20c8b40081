import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { Agent, get } from 'node:http';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { transformSync } from '@swc/core';
import { serve } from 'nest-keel/http-server';
import { WebSocket } from 'ws';
import { ADAPTERS } from '#test/app';
import { bundled } from '#test/bundle';
import { eventually } from '#test/net';
import { call, dial } from '../server.fixture.js';

// Inside the package, so that `nest-keel/*` resolves to the build.
const SCRIPT = 'dist/fixtures/serve.js';
const children = [];

beforeAll(() => {
  const source = readFileSync(join(__dirname, 'serve.fixture.ts'), 'utf8');
  const jsc = { target: 'es2022', parser: { syntax: 'typescript', decorators: true } } as const;
  mkdirSync('dist/fixtures', { recursive: true });
  writeFileSync(SCRIPT, transformSync(source, { jsc }).code);
});
afterEach(() => children.splice(0).forEach((child) => child.kill('SIGKILL')));

function launch(settings) {
  const child = spawn(process.execPath, [bundled(SCRIPT), JSON.stringify(settings)]);
  children.push(child);
  const server = {
    child,
    stdout: '',
    stderr: '',
    exited: once(child, 'close').then(([code, signal]) => code ?? signal),
    logged: (text) => eventually(() => expect(server.stdout + server.stderr).toContain(text)),
    lines: () => JSON.parse(`[${server.stdout.trim().replaceAll('\n', ',')}]`),
  };
  child.stdout.on('data', (data) => (server.stdout += data));
  child.stderr.on('data', (data) => (server.stderr += data));
  return server;
}

/** Rejects with the socket's own error, where `fetch` would wrap it. */
const request = (url, agent: Agent | false = false) =>
  new Promise((resolve, reject) =>
    get(url, { agent }, (response) => resolve(json(response))).on('error', reject),
  );

describe.each(ADAPTERS)('serve on %s', (adapter) => {
  async function start(settings = {}) {
    const server = launch({ adapter, ...settings });
    await server.logged('Listening on');
    return Object.assign(server, { url: /Listening on (http:[\w/.:[\]]+)/.exec(server.stdout)[1] });
  }

  it.each(['SIGTERM', 'SIGINT'] as const)(
    'on %s closes the listener, finishes requests, then closes providers',
    async (signal) => {
      const server = await start();
      const held = call(`${server.url}/held`);
      await server.logged('holding');
      server.child.kill(signal);
      await eventually(() =>
        expect(request(`${server.url}/state`)).rejects.toMatchObject({ code: 'ECONNREFUSED' }),
      );
      server.child.stdin.write('go');
      expect(await held).toMatchObject({
        status: 200,
        headers: { connection: 'close' },
        body: { isShuttingDown: true, destroyed: false },
      });
      expect(await server.exited).toBe(0);
      expect(server.lines().slice(-3)).toMatchObject([
        { path: '/held', status: 200 },
        { msg: 'pool closed', signal },
        { msg: 'Shutdown complete' },
      ]);
      expect(server.lines()[0].msg).toBe('Starting Nest application...');
    },
  );

  it('keeps serving during drainMs, and exits 1 at a second signal', async () => {
    const server = await start({ options: { drainMs: 500_000, shutdownTimeoutMs: 600_000 } });
    expect(await request(`${server.url}/state`)).toMatchObject({ isShuttingDown: false });
    server.child.kill('SIGTERM');
    await server.logged('Shutting down');
    expect(await request(`${server.url}/state`)).toMatchObject({ isShuttingDown: true });
    server.child.kill('SIGTERM');
    expect(await server.exited).toBe(1);
    expect(server.lines().at(-1).err.message).toBe('A second signal arrived: SIGTERM');
  });

  it('loses no request of busy keep-alive clients, and no log line', async () => {
    const server = await start({ options: { drainMs: 50 } });
    let answered = 0;
    const clients = Array.from({ length: 8 }, async () => {
      const agent = new Agent({ keepAlive: true });
      try {
        for (; ; answered++) await request(`${server.url}/state`, agent);
      } catch (error) {
        return error.code;
      }
    });
    await eventually(() => expect(answered).toBeGreaterThan(200));
    server.child.kill('SIGTERM');
    expect(new Set(await Promise.all(clients))).toEqual(new Set(['ECONNREFUSED']));
    expect(await server.exited).toBe(0);
    expect(server.lines().filter(({ status }) => status === 200)).toHaveLength(answered);
  });

  it('is not held by idle connections, silent ones, event streams or WebSockets', async () => {
    const server = await start({ options: { host: 'localhost' } });
    const [idle, , stream] = [
      'GET /state HTTP/1.1\r\nHost: a\r\n\r\n',
      '',
      'GET /events HTTP/1.1\r\nHost: a\r\n\r\n',
    ].map((text) => dial(server.url, text, { host: 'localhost' }));
    await once(new WebSocket(server.url.replace('http', 'ws')), 'open');
    await eventually(() => expect(idle.received).toContain('destroyed'));
    await eventually(() => expect(stream.received).toContain('text/event-stream'));
    server.child.kill('SIGTERM');
    expect(await server.exited).toBe(0);
  });

  it('exits 1 when a request outlasts shutdownTimeoutMs', async () => {
    const server = await start({ options: { shutdownTimeoutMs: 200 } });
    const held = request(`${server.url}/held`).catch((error) => error.code);
    await server.logged('holding');
    server.child.kill('SIGTERM');
    expect([await server.exited, await held]).toEqual([1, 'ECONNRESET']);
    expect(server.lines().at(-1)).toMatchObject({ level: 'error', requests_in_flight: 1 });
  });

  it('exits 1 when the application cannot close', async () => {
    const server = await start({ closeFails: true });
    server.child.kill('SIGTERM');
    expect(await server.exited).toBe(1);
    expect(server.lines().at(-1).err.message).toBe('Cannot close');
  });

  it('waits for a slow log destination', async () => {
    const server = await start({ slowLog: true });
    server.child.kill('SIGTERM');
    expect(await server.exited).toBe(0);
    expect(server.lines().at(-1).msg).toBe('Shutdown complete');
  });

  it('has written the last access line when the process crashes', async () => {
    const server = await start();
    await request(`${server.url}/crash`).catch(() => {});
    expect(await server.exited).toBe(1);
    expect(server.lines().at(-1)).toMatchObject({ path: '/crash', status: 200 });
  });

  it('works without any module of this suite', async () => {
    const server = await start({ bare: true });
    server.child.kill('SIGTERM');
    expect(await server.exited).toBe(0);
  });

  it('exits 1 with both causes when it can neither listen nor close', async () => {
    const other = createServer().listen(0, '127.0.0.1');
    await once(other, 'listening');
    const { port } = other.address() as AddressInfo;
    const server = launch({ adapter, options: { port }, closeFails: true });
    expect(await server.exited.finally(() => other.close())).toBe(1);
    expect(server.stderr).toContain('the port is already in use');
    expect(server.lines().at(-1)).toMatchObject({ err: { message: 'Cannot close' } });
  });

  it('says in one line that the port is in use', async () => {
    const other = createServer().listen(0, '127.0.0.1');
    await once(other, 'listening');
    const { port } = other.address() as AddressInfo;
    const server = launch({ adapter, options: { port } });
    expect(await server.exited.finally(() => other.close())).toBe(1);
    expect(server.stderr).toBe(`Cannot listen on 127.0.0.1:${port}: the port is already in use\n`);
    expect(server.lines().filter(({ level }) => level !== 'info')).toEqual([]);
    expect(server.stdout).toContain('pool closed');
  });
});

it.each([
  [{ port: '3000' }, "serve: port must be a whole number from 0 to 65535, got '3000'"],
  [{ drainMs: 30_000 }, 'serve: drainMs must be less than shutdownTimeoutMs (25000), got 30000'],
  [{ timeout: 1 }, 'serve: options has no "timeout"'],
])('serve refuses %j', async (options, message) => {
  await expect(serve(undefined, options as never)).rejects.toThrow(message);
});
