import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { now } from '../redis/processes.js';
import { isOutage, SCENARIO } from './scenario.js';

const LATENCY_MS = 5;
/** The share of one second's capacity that the server accepts in a single burst. */
const BURST_SECONDS = 0.2;

/** A loopback server that answers 503 during the outage, and beyond its capacity. */
export class Dependency {
  /** When the run starts. Calls before it are not counted. */
  startAt = Infinity;
  /** When each call arrived, in milliseconds into the run. */
  readonly callsAt: number[] = [];
  private backlog = 0;
  private lastAt = 0;

  private readonly server = createServer((_request, response) => {
    response.statusCode = this.admit(now() - this.startAt) ? 200 : 503;
    setTimeout(() => response.end(), LATENCY_MS);
  });

  /** Starts the server, and resolves to its URL. */
  async listen(): Promise<string> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  close(): void {
    this.server.close().closeAllConnections();
  }

  private admit(atMs: number): boolean {
    if (atMs < 0) return true;
    this.callsAt.push(atMs);
    if (isOutage(atMs)) return false;
    const { capacityPerSecond } = SCENARIO;
    this.backlog = Math.max(0, this.backlog - ((atMs - this.lastAt) * capacityPerSecond) / 1000);
    this.lastAt = atMs;
    if (this.backlog >= capacityPerSecond * BURST_SECONDS) return false;
    this.backlog++;
    return true;
  }
}
