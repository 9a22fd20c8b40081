import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import type * as PinoPretty from 'pino-pretty';

/** pino-pretty, which is an optional peer. */
export type PrettyPackage = Pick<typeof PinoPretty, 'prettyFactory'>;

export function importPretty(): Promise<PrettyPackage> {
  return import('pino-pretty').catch((cause: unknown) => {
    throw notInstalled('LoggingModule', cause);
  });
}

/** For `createLogger`, which cannot wait. Looks from the main script, then the working directory. */
export function requirePretty(): PrettyPackage {
  const load = createRequire(resolve('index.js'));
  const paths = [dirname(resolve(process.argv[1] ?? 'index.js')), process.cwd()];
  try {
    return load(load.resolve('pino-pretty', { paths })) as PrettyPackage;
  } catch (cause) {
    throw notInstalled('createLogger', cause);
  }
}

/** Turns a JSON line into text for people, in colour if `stream` is a terminal. */
export function prettifier(pretty: PrettyPackage, stream: object): (line: string) => string {
  const colorize = 'isTTY' in stream && stream.isTTY === true;
  return pretty.prettyFactory({ colorize, singleLine: true, ignore: 'pid,hostname' });
}

function notInstalled(place: string, cause: unknown): Error {
  return new Error(`${place}: format 'pretty' needs a package: npm install pino-pretty`, { cause });
}
