import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';

/** A number from 0 up to 1 at each call; the same ones for the same seed. */
export function seededRandom(seed: number) {
  let state = seed;
  return () => (state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32;
}

export interface LossyProxyOptions {
  /** Gives the URL of the server to send a request to. */
  pick(): string;
  /** Whether to cut the caller's connection in place of passing on this answer. */
  dropIf(answer: Response, server: string): boolean;
}

/** A loopback proxy for POSTs that loses answers after the server has given them. */
export async function startLossyProxy({ pick, dropIf }: LossyProxyOptions) {
  const proxy = createServer(async (request, response) => {
    const server = pick();
    const names = ['content-type', 'idempotency-key', 'x-user-id'].filter(
      (name) => name in request.headers,
    );
    const headers = names.map((name) => [name, request.headers[name]] as [string, string]);
    try {
      const body = await buffer(request);
      const answer = await fetch(server + request.url, { method: 'POST', headers, body });
      const text = await answer.text();
      if (dropIf(answer, server)) response.destroy();
      else response.writeHead(answer.status, Object.fromEntries(answer.headers)).end(text);
    } catch {
      response.writeHead(502).end();
    }
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`,
    close: () => void proxy.close().closeAllConnections(),
  };
}
