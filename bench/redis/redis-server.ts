import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

/** Runs `fn` with the URL of a Redis of its own. Exits the process if redis-server is not installed. */
export async function withRedis<T>(fn: (url: string) => Promise<T>): Promise<T> {
  const placeholder = createServer().listen(0, '127.0.0.1');
  await once(placeholder, 'listening');
  const { port } = placeholder.address() as AddressInfo;
  await once(placeholder.close(), 'close');

  const cwd = mkdtempSync(join(tmpdir(), 'keel-redis-'));
  const args = ['--bind', '127.0.0.1', '--port', `${port}`, '--save', ''];
  const server = spawn('redis-server', args, { cwd, stdio: ['ignore', 'pipe', 'inherit'] });
  const stop = (): void => {
    server.kill();
    rmSync(cwd, { recursive: true, force: true });
  };
  // By default a signal ends the process with no `exit` event, which would leave the server running.
  const exit = (): never => process.exit(1);
  process.once('exit', stop).once('SIGINT', exit).once('SIGTERM', exit);
  try {
    await once(server, 'spawn').catch(() => {
      console.error('This needs redis-server on PATH (apt install redis-server).');
      process.exit(1);
    });
    for await (const line of createInterface(server.stdout)) {
      if (line.includes('Ready to accept')) return await fn(`redis://127.0.0.1:${port}`);
    }
    throw new Error('redis-server did not start');
  } finally {
    process.off('exit', stop).off('SIGINT', exit).off('SIGTERM', exit);
    stop();
  }
}
