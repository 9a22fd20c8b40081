import { lookup } from 'node:dns/promises';
import type { INestApplication } from '@nestjs/common';
import { listenWithoutLogging } from '#nest-internals/adapters/listening';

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
  await listenWithoutLogging(app, port, address);
}

/** Says why a port could not be opened. Other errors, such as a plug-in's, give `undefined`. */
export function explainListenError(error: unknown): string | undefined {
  const { code = '', syscall, message } = Object(error) as NodeJS.ErrnoException;
  if (syscall !== 'listen' && syscall !== 'bind' && syscall !== 'getaddrinfo') return undefined;
  return CAUSES.get(code) ?? message;
}
