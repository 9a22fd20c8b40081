import type { Server } from 'node:http';
import { performance } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { type INestApplication, type InjectionToken } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { LOG_SINK, type LogSink } from 'nest-keel/context';
import { disableShutdownHooks } from '#nest-internals/adapters/listening';
import { fallbackSink } from '../fallback-sink.js';
import { Connections } from './connections.js';
import { explainListenError, listen } from './listen.js';
import { type ServeOptions, toSettings } from './serve.options.js';
import { ShutdownState } from './shutdown-state.js';

/** One Ctrl-C arrives twice under `npm start`: from the terminal, and passed on by npm. */
const REPEATED_SIGINT_MS = 100;

type FlushableSink = LogSink & { flush?(): Promise<void> };

/**
 * Listens, and from then on owns the process: SIGTERM or SIGINT drains the server, closes the
 * application and exits 0. A timeout, a second signal or a port that cannot be opened exits 1.
 */
export async function serve(app: INestApplication, options: ServeOptions = {}): Promise<void> {
  const { port, host, drainMs, shutdownTimeoutMs } = toSettings(options);
  await app.init();
  const sink: FlushableSink = find<LogSink>(app, LOG_SINK) ?? fallbackSink;
  const exit = async (code: number): Promise<never> => {
    await sink.flush?.();
    process.exit(code);
  };

  const server = app.getHttpServer() as Server;
  const connections = new Connections(server);
  try {
    await listen(app, port, host);
  } catch (error) {
    const cause = explainListenError(error);
    if (cause === undefined) throw error;
    process.stderr.write(`Cannot listen on ${host}:${port}: ${cause}\n`);
    await Promise.race([app.close(), sleep(shutdownTimeoutMs)]).catch((failure) =>
      sink.error('The shutdown failed', failure),
    );
    return exit(1);
  }

  const force = (why: string): void => {
    const fields = { requests_in_flight: connections.inFlight.length };
    sink.error('Exiting before the shutdown is complete', new Error(why), fields);
    void exit(1);
  };
  const shutDown = async (signal: string): Promise<void> => {
    setTimeout(force, shutdownTimeoutMs, `The shutdown took over ${shutdownTimeoutMs} ms`);
    find<ShutdownState>(app, ShutdownState)?.begin();
    sink.info('Shutting down', { signal });
    if (drainMs > 0) await sleep(drainMs);
    await connections.close();
    await (app.close as (signal: string) => Promise<void>)(signal);
    sink.info('Shutdown complete');
  };

  let firstAt: number | undefined;
  const onSignal = (signal: NodeJS.Signals): void => {
    if (firstAt === undefined) {
      firstAt = performance.now();
      shutDown(signal).then(
        () => exit(0),
        (error) => {
          sink.error('The shutdown failed', error);
          return exit(1);
        },
      );
    } else if (signal !== 'SIGINT' || performance.now() - firstAt > REPEATED_SIGINT_MS) {
      force(`A second signal arrived: ${signal}`);
    }
  };

  // After `enableShutdownHooks`, Nest would close the providers while requests still use them.
  disableShutdownHooks(app);
  process.on('SIGTERM', onSignal).on('SIGINT', onSignal);
  server.once('close', () => {
    if (firstAt === undefined) process.off('SIGTERM', onSignal).off('SIGINT', onSignal);
  });
  const url = await app.getUrl();
  sink.info(`Listening on ${url}`, { url });
}

/** A missing provider makes `app.get` end the process, so this asks the injector instead. */
function find<T>(app: INestApplication, token: InjectionToken): T | undefined {
  try {
    return app.get(ModuleRef).get(token, { strict: false });
  } catch {
    return undefined;
  }
}
