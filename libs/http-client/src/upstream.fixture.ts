import { once } from 'node:events';
import { createServer } from 'node:http';
import { MemorySink } from '#test/logs';
import { HttpClient } from './index.js';

const cleanUps = [];
afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});

export function closeAfterTest(resource) {
  cleanUps.push(() => resource.close());
  return resource;
}

/** A loopback server that plays one handler for each request, and the last one from then on. */
export async function upstream(...script) {
  const requests = [];
  const sockets = new Set();
  const server = createServer((request, response) => {
    const { method, url, headers } = request;
    const chunks = [];
    request.on('data', (chunk) => chunks.push(chunk));
    request.on('end', () => {
      const count = requests.push({ method, url, headers, body: Buffer.concat(chunks) });
      script[Math.min(count, script.length) - 1](response, request);
    });
  });
  const state = { requests, sockets, connections: 0 };
  server.keepAliveTimeout = 120_000;
  server.on('connection', (socket) => {
    state.connections++;
    sockets.add(socket.on('close', () => sockets.delete(socket)));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  cleanUps.push(() => (server.close(), server.closeAllConnections()));
  return Object.assign(state, { url: `http://127.0.0.1:${server.address().port}` });
}

/** A client that retries without waiting. */
export function client(options = {}) {
  const retry = options.retry === false ? false : { backoff: 0, ...options.retry };
  return closeAfterTest(new HttpClient({ logger: new MemorySink(), ...options, retry }));
}

/** An upstream and a client for it. */
export async function connect(script, options = {}) {
  const server = await upstream(...script);
  return { server, requests: server.requests, http: client({ baseUrl: server.url, ...options }) };
}

export const reply =
  (status, body = '', headers = {}) =>
  (response) =>
    response.writeHead(status, headers).end(body);

export const ok = reply(200, '{"ok":true}', { 'content-type': 'application/json' });

export const redirect = (status, location) => reply(status, '', { location });

export const reset = (response) => response.socket.resetAndDestroy();

export const stall = () => {};

export const stallInBody =
  (status = 200) =>
  (response) =>
    response.writeHead(status).write('{"half":');

export const failureOf = (call) =>
  call.then(
    () => Promise.reject(new Error('The call should have failed')),
    (error) => error,
  );
