import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';

/** The far end of the webhook. */
export class Receiver {
  readonly calls: { url?: string; headers: IncomingHttpHeaders; body; status: number }[] = [];
  /** The status of its answers. 0 cuts the connection. */
  status = 200;
  /** Answers wait for it. */
  gate?: Promise<unknown>;
  url = '';

  private readonly server = createServer(async (request, response) => {
    const { url, headers } = request;
    const { status } = this;
    this.calls.push({ url, headers, status, body: await json(request).catch(() => undefined) });
    await this.gate;
    if (status === 0) response.destroy();
    else response.writeHead(status).end('Plain text');
  });

  /** Holds the answers back, until the function that it gives is called. */
  hold() {
    let release!: () => void;
    this.gate = new Promise<void>((resolve) => (release = resolve));
    return release;
  }

  /** One receiver for the suite in which it is called, as new for each test. */
  static use() {
    const receiver = new Receiver();
    const { server } = receiver;
    beforeAll(async () => {
      await once(server.listen(0, '127.0.0.1'), 'listening');
      receiver.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/hook?key=s3cret`;
    });
    beforeEach(() => void Object.assign(receiver, { calls: [], status: 200, gate: undefined }));
    afterAll(() => {
      server.closeAllConnections();
      return once(server.close(), 'close');
    });
    return receiver;
  }
}

/** Creates a todo and completes it. Gives the reply to the latter. */
export async function completeTodo(user) {
  const { body } = await user.post('/todos', { title: 'Ship it' });
  const reply = await user.patch(`/todos/${body.id}`, { done: true });
  expect(reply.status).toBe(200);
  return { todo: reply.body, requestId: reply.headers.get('x-request-id') };
}

/** The log line of the delivery that this request started, which throws until there is one. */
export function failureOf(logs, requestId: string) {
  const line = logs.lines.find((line) => line.request_id === requestId && line.level === 'error');
  expect(line).toBeDefined();
  return line;
}
