import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { eventually, freePort } from '#test/net';
import { findProgram } from '#test/programs';

/** A real sentinel on loopback, which watches `primary` under the name `main` and decides alone. */
export class Sentinel {
  private constructor(
    readonly address,
    private readonly child,
    private readonly folder,
  ) {}

  static async start(primary, port?) {
    const address = { host: '127.0.0.1', port: port ?? (await freePort()) };
    const folder = await mkdtemp(join(tmpdir(), 'keel-sentinel-'));
    const file = join(folder, 'sentinel.conf');
    const lines = [
      `bind ${address.host}`,
      `port ${address.port}`,
      `dir ${folder}`,
      `sentinel monitor main 127.0.0.1 ${primary.port} 1`,
      'sentinel down-after-milliseconds main 1000',
      'sentinel failover-timeout main 3000',
    ];
    await writeFile(file, lines.join('\n'));
    const child = spawn(findProgram(['redis-server']), [file, '--sentinel'], { stdio: 'ignore' });
    const sentinel = new Sentinel(address, child, folder);
    await eventually(() => sentinel.call('MASTER', 'main'));
    return sentinel;
  }

  async call(...args) {
    const client = new Redis({ ...this.address, retryStrategy: null, disconnectTimeout: 0 });
    try {
      return await client.on('error', () => {}).call('SENTINEL', ...args);
    } finally {
      client.disconnect();
    }
  }

  /** It goes on accepting connections, and answers nothing until `thaw`. */
  freeze() {
    this.child.kill('SIGSTOP');
  }

  thaw() {
    this.child.kill('SIGCONT');
  }

  async stop() {
    if (this.child.kill('SIGKILL')) await once(this.child, 'exit');
    await rm(this.folder, { recursive: true, force: true });
  }
}
