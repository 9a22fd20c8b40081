import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import { isTransient } from 'nest-keel/resilience';

/** How `isTransient` judges what `call` throws. Fails the test if it throws nothing. */
export async function verdictOn(call: () => unknown) {
  try {
    await call();
  } catch (error) {
    return isTransient(error) ? 'transient' : 'final';
  }
  throw new Error('The call did not fail');
}

export interface CannedReply {
  status: number;
  body?: string | object;
  headers?: Record<string, string>;
}

/**
 * A loopback HTTP server for the suite in which it is called. It sends `replies` in turn and repeats
 * the last. With none, it never answers.
 */
export function useUpstream() {
  const upstream = { port: 0, replies: [] as CannedReply[], requests: [] as IncomingHttpHeaders[] };
  const server = createServer((request, response) => {
    const { replies, requests } = upstream;
    requests.push(request.headers);
    const reply = replies.length > 1 ? replies.shift() : replies[0];
    if (!reply) return;
    const { status, body = '', headers } = reply;
    const isText = typeof body === 'string';
    response.writeHead(status, {
      'content-type': isText ? 'text/xml' : 'application/json',
      ...headers,
    });
    response.end(isText ? body : JSON.stringify(body));
  });
  beforeAll(async () => {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    upstream.port = server.address().port;
  });
  beforeEach(() => void Object.assign(upstream, { replies: [], requests: [] }));
  afterAll(async () => {
    server.closeAllConnections();
    await once(server.close(), 'close');
  });
  return upstream;
}
