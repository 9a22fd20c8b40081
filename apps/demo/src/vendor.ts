import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';

/** Stands in for somebody else's API, on loopback. Its prices can be made to fail. */
export class Vendor {
  arePricesDown = false;

  private readonly server = createServer((request, response) => {
    const fails = this.arePricesDown && request.url?.startsWith('/prices/');
    response.writeHead(fails ? 503 : 200, { 'Content-Type': 'application/json' });
    response.end(JSON.stringify({ cents: 1250 }));
  });

  /** Resolves to its address. */
  async start(): Promise<string> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  close(): void {
    this.server.close().closeAllConnections();
  }
}
