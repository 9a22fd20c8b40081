// The load, in a process of its own and to a loopback port alone. It writes to plain sockets, since
// an HTTP client would cost more CPU than the server. As most clients do, it reuses an idle
// connection and opens another when there is none. Each probe has a new one, as a kubelet's does.
import { connect, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { answerParent } from '../redis/processes.js';
import { PATIENCE_MS, PROBE_PATH, type Sample, type Stream } from './scenario.js';

const MAX_REQUESTS = 100_000;

class Connection {
  private readonly socket: Socket;
  private received = '';
  private settle: ((status: number) => void) | undefined;

  constructor(port: number) {
    this.socket = connect({ port, host: '127.0.0.1', noDelay: true })
      .setEncoding('latin1')
      .on('data', (text: string) => this.read(text))
      .on('error', () => {})
      .on('close', () => this.settle?.(0));
  }

  get isOpen(): boolean {
    return this.socket.writable;
  }

  /** Gives the status, or 0 when the caller has given up. */
  get(path: string): Promise<number> {
    this.socket.write(`GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`);
    const patience = setTimeout(() => this.close(), PATIENCE_MS);
    return new Promise((resolve) => {
      this.settle = (status) => (clearTimeout(patience), resolve(status));
    });
  }

  close(): void {
    this.socket.destroy();
  }

  private read(text: string): void {
    const reply = (this.received += text);
    const headEnd = reply.indexOf('\r\n\r\n');
    const length = Number(/content-length: (\d+)/i.exec(reply)?.[1] ?? 0);
    if (headEnd === -1 || reply.length < headEnd + 4 + length) return;
    this.received = '';
    this.settle?.(Number(reply.slice(9, 12)));
  }
}

/** Poisson arrivals from a fixed seed, so that every contender gets the same requests. */
function schedule(streams: Stream[]): { path: string; atMs: number }[] {
  let seed = 1;
  const random = (): number => (seed = (seed * 48_271) % 0x7fffffff) / 0x7fffffff;
  const arrivals = [];
  for (const { path, perSecond, fromMs, untilMs } of streams) {
    for (let atMs = fromMs; atMs < untilMs; atMs -= (Math.log(random()) * 1000) / perSecond) {
      if (arrivals.push({ path, atMs }) > MAX_REQUESTS) throw new Error('Too many requests');
    }
  }
  return arrivals.sort((a, b) => a.atMs - b.atMs);
}

const actions = {
  /** Open loop: sends each request when it is due, whatever has become of the earlier ones. */
  async offer({ port, streams }: { port: number; streams: Stream[] }): Promise<Sample[]> {
    const arrivals = schedule(streams);
    const idle: Connection[] = [];
    const startedAt = performance.now();
    const elapsedMs = (): number => performance.now() - startedAt;

    async function send(path: string, sentMs: number): Promise<Sample> {
      while (idle.at(-1)?.isOpen === false) idle.pop();
      const connection = (path === PROBE_PATH ? undefined : idle.pop()) ?? new Connection(port);
      const status = await connection.get(path);
      if (path === PROBE_PATH) connection.close();
      else if (connection.isOpen) idle.push(connection);
      const latencyMs = elapsedMs() - sentMs;
      return { path, sentMs, latencyMs, status: latencyMs > PATIENCE_MS ? 0 : status };
    }

    const pending = [];
    for (const { path, atMs } of arrivals) {
      while (elapsedMs() < atMs) await sleep(atMs - elapsedMs());
      pending.push(send(path, atMs));
    }
    const samples = await Promise.all(pending);
    for (const connection of idle) connection.close();
    return samples;
  },

  /** Closed loop: the answers per second that twelve callers get in `ms`, after a moment to start. */
  async saturate({ port, path, ms }: { port: number; path: string; ms: number }): Promise<number> {
    const fromMs = performance.now() + 200;
    const untilMs = fromMs + ms;
    let answers = 0;
    async function call(): Promise<void> {
      const connection = new Connection(port);
      while ((await connection.get(path)) !== 0 && performance.now() < untilMs) {
        if (performance.now() >= fromMs) answers++;
      }
      connection.close();
    }
    await Promise.all(Array.from({ length: 12 }, call));
    return (answers * 1000) / (untilMs - fromMs);
  },
};

export type Generator = typeof actions;
answerParent(actions);
