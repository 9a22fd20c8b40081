import type { Server } from 'node:http';
import type { INestApplication } from '@nestjs/common';
import { missingInternal } from '#internal';

/**
 * `app.listen`, which only rejects when it fails. Nest's own adds a listener to the server, before
 * its first `await` if the application is initialised, that also logs the error.
 */
export async function listenWithoutLogging(
  app: INestApplication,
  port: number,
  address: string,
): Promise<void> {
  const server = app.getHttpServer() as Server;
  const earlier = server.listeners('error');
  const listening = app.listen(port, address);
  const added = server.listeners('error').find((listener) => !earlier.includes(listener));
  if (added) server.off('error', added as () => void);
  await new Promise((resolve, reject) => {
    server.once('error', reject);
    void listening.then(resolve, reject).finally(() => server.off('error', reject));
  });
}

/** Undoes `app.enableShutdownHooks()`. */
export function disableShutdownHooks(app: INestApplication): void {
  const context = app as { unsubscribeFromProcessSignals?(): void };
  if (!context.unsubscribeFromProcessSignals) {
    throw missingInternal('@nestjs/core', "the application's unsubscribeFromProcessSignals");
  }
  context.unsubscribeFromProcessSignals();
}
