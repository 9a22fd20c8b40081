// The caller's CPU per JSON GET of about 200 bytes, 16 at a time over kept-alive loopback connections.
// The server is this process; each contender runs in its own, so only the client's side is counted.
// Every call is made inside a request context and sends its id.
//
// nest-keel has its default policies. The peer is Node's `fetch` inside cockatiel's breaker, retry and
// timeout with the same settings (and `abortOnReturn: false`, which is cheaper than its default).
// Bare undici, with no policy, is the floor; bare `fetch` is there for scale.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { measure, inRounds, printComparisons } from '../harness.js';

const body = JSON.stringify({ id: 7, name: 'Ada Lovelace', notes: 'n'.repeat(160) });
const headers = { 'content-type': 'application/json', 'content-length': body.length };
const server = createServer((_, response) => response.writeHead(200, headers).end(body));
await once(server.listen(0, '127.0.0.1'), 'listening');
const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

const cost = await inRounds(['nest-keel', 'cockatiel', 'fetch', 'undici'], (name) =>
  measure(new URL('contender.js', import.meta.url), name, origin),
).finally(() => server.close());

const ours = { name: 'JSON GET, default policies', ours: cost['nest-keel'] };
printComparisons('HTTP client: µs of CPU per call', [
  { ...ours, peer: '`fetch` in cockatiel', theirs: cost.cockatiel, target: 0.4 },
  { ...ours, peer: 'bare `fetch`', theirs: cost.fetch },
  { ...ours, peer: 'bare undici', theirs: cost.undici, target: 1.5 },
]);
