import type { Server, ServerResponse } from 'node:http';
import { Server as NetServer, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { closeAfter } from '../raw-message.js';

const POLL_MS = 25;
/**
 * How many polls without a request in flight end the wait for idle connections. Polls are counted
 * instead of time, so that a process that was stalled still reads the requests that have arrived.
 */
const QUIET_POLLS = 20;

/** Follows a server's connections, in order to close it without losing a request. */
export class Connections {
  private readonly latest = new Map<Socket, ServerResponse>();
  private closing = false;

  constructor(private readonly server: Server) {
    server.prependListener('request', ({ socket }, response) => {
      if (!this.latest.has(socket)) socket.once('close', () => this.latest.delete(socket));
      this.latest.set(socket, response);
      if (this.closing) closeAfter(response);
    });
  }

  /** The responses that are not yet sent. */
  get inFlight(): ServerResponse[] {
    return [...this.latest.values()].filter((response) => !response.writableFinished);
  }

  /** Stops listening, and resolves when every request is answered. WebSockets stay open. */
  async close(): Promise<void> {
    this.closing = true;
    this.inFlight.forEach(closeAfter);
    let drained = false;
    // The HTTP server's own `close` cuts idle connections, on which a request may be under way.
    NetServer.prototype.close.call(this.server, () => (drained = true));

    for (let quiet = 0; quiet < QUIET_POLLS && !drained;) {
      await sleep(POLL_MS);
      const { inFlight } = this;
      quiet = inFlight.length > 0 ? 0 : quiet + 1;
      // An event stream never ends by itself, and its client reconnects.
      for (const response of inFlight) if (isEventStream(response)) response.destroy();
    }
    this.server.closeAllConnections?.();
  }
}

function isEventStream(response: ServerResponse): boolean {
  return String(response.getHeader('content-type')).startsWith('text/event-stream');
}
