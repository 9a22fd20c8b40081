import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { freePort } from './net.js';
import { describeWith, findProgram } from './programs.js';

const program = findProgram(['redis-server']);

/** `describe` for a suite that starts a `RedisServer`. */
export const describeWithRedis = describeWith(program, 'redis-server (apt install redis-server)');

/** A real Redis of one's own, on a free loopback port, that keeps nothing on disk. */
export class RedisServer {
  private child: ChildProcess | undefined;
  private folder: string | undefined;

  private constructor(
    readonly port: number,
    private readonly args: string[],
  ) {}

  /** `args` are added to its command line. The caller ends it with `stop`. */
  static async start(...args: string[]): Promise<RedisServer> {
    for (let attempt = 1; ; attempt++) {
      const server = new RedisServer(await freePort(), args);
      try {
        await server.restart();
        return server;
      } catch (error) {
        // Another test may have taken the port meanwhile.
        await server.stop();
        if (attempt === 3) throw error;
      }
    }
  }

  get url(): string {
    return `redis://127.0.0.1:${this.port}`;
  }

  /** Runs one command on a connection of its own. */
  async call(command: string, ...args: (string | number)[]) {
    const client = new Redis(this.url, { retryStrategy: null, disconnectTimeout: 0 });
    try {
      return await client.on('error', () => {}).call(command, ...args);
    } finally {
      client.disconnect();
    }
  }

  /** Its sockets stay open, and it answers nothing until `thaw`. */
  freeze(): void {
    this.child?.kill('SIGSTOP');
  }

  thaw(): void {
    this.child?.kill('SIGCONT');
  }

  /** SIGKILL. */
  async kill(): Promise<void> {
    const { child } = this;
    this.child = undefined;
    if (child?.kill('SIGKILL')) await once(child, 'exit');
  }

  /** Kills it if it runs, and starts it empty on the same port. */
  async restart(): Promise<void> {
    await this.stop();
    this.folder = await mkdtemp(join(tmpdir(), 'keel-redis-'));
    const own = ['--bind', '127.0.0.1', '--port', `${this.port}`, '--save', ''];
    const child = spawn(program!, [...own, '--dir', this.folder, ...this.args]);
    this.child = child;
    await new Promise((resolve, reject) => {
      let output = '';
      child.once('error', reject);
      child.once('close', () => reject(new Error(`redis-server did not start:\n${output}`)));
      child.stderr.on('data', (chunk) => (output += chunk));
      child.stdout.on('data', (chunk) => {
        if ((output += chunk).includes('Ready to accept connections')) resolve(undefined);
      });
    });
  }

  async stop(): Promise<void> {
    await this.kill();
    if (this.folder) await rm(this.folder, { recursive: true, force: true });
  }
}
