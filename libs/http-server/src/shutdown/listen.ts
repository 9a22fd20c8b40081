import { lookup } from 'node:dns/promises';
import type { Server } from 'node:http';
import type { INestApplication } from '@nestjs/common';

const CAUSES = new Map([
  ['EADDRINUSE', 'the port is already in use'],
  ['EACCES', 'this user may not open the port'],
  ['EADDRNOTAVAIL', 'the address does not belong to this machine'],
  ['ENOTFOUND', 'the host name is unknown'],
]);

/** Makes an initialised application listen. A failure is left for the caller to report. */
export async function listen(app: INestApplication, port: number, host: string): Promise<void> {
  // Given `localhost`, Fastify would start a second server, out of reach of the shutdown.
  const { address } = await lookup(host);
  const server: Server = app.getHttpServer();
  const others = server.listeners('error');
  const listening = app.listen(port, address);

  // Nest has just added a listener that logs the error, which would make two lines of one.
  const nests = server.listeners('error').find((listener) => !others.includes(listener));
  if (nests) server.off('error', nests as () => void);
  await new Promise((resolve, reject) => {
    server.once('error', reject);
    listening.then(resolve, reject).finally(() => server.off('error', reject));
  });
}

/** One line for a failure of `listen`, unless it came from a plug-in and deserves its stack. */
export function explainListenError(error: unknown): string | undefined {
  const { code = '', syscall, message } = Object(error) as NodeJS.ErrnoException;
  if (syscall !== 'listen' && syscall !== 'bind' && syscall !== 'getaddrinfo') return undefined;
  return CAUSES.get(code) ?? message;
}
