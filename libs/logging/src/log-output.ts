import { hostname } from 'node:os';
import { type Logger, pino } from 'pino';
import { type LineWriter, StdoutWriter, StreamWriter } from './line-writer.js';
import { addFields, composeLine } from './line/compose-line.js';
import { REDACTED } from './line/loggable.js';
import { checkOptions, type LoggingModuleOptions } from './logging.options.js';

/** One application's pino logger and the way out for its lines. */
export class LogOutput {
  private constructor(
    readonly logger: Logger,
    readonly writer: LineWriter,
  ) {}

  static async create(options: LoggingModuleOptions = {}): Promise<LogOutput> {
    checkOptions(options);
    const { level = 'info', format, fields, redact = [], destination } = options;
    const writer = destination ? new StreamWriter(destination) : new StdoutWriter();
    const prettify = format === 'pretty' ? await loadPretty(destination ?? process.stdout) : null;
    const base = addFields({}, { pid: process.pid, hostname: hostname(), ...fields });

    const settings = {
      level,
      base: null,
      timestamp: isoTimestamp(),
      formatters: {
        level: (label: string) => ({ level: label }),
        log: (own: Record<string, unknown>) => composeLine(base, own),
      },
      // `composeLine` has already spelt the error out.
      serializers: { err: (error: unknown) => error },
      redact: redact.length > 0 ? { paths: [...redact], censor: REDACTED } : undefined,
    };
    const write = (line: string): void => writer.write(prettify ? prettify(line) : line);
    try {
      return new LogOutput(pino(settings, { write }), writer);
    } catch (cause) {
      throw new TypeError(`LoggingModule: redact is invalid: ${(cause as Error).message}`, {
        cause,
      });
    }
  }
}

/** pino's `isoTime`, but formatting a date once a second, since that costs as much as a line. */
function isoTimestamp(): () => string {
  let second = NaN;
  let prefix = '';
  return () => {
    const now = Date.now();
    const ms = now % 1000;
    if (now - ms !== second) {
      second = now - ms;
      prefix = `,"time":"${new Date(now).toISOString().slice(0, -4)}`;
    }
    return `${prefix}${String(ms).padStart(3, '0')}Z"`;
  };
}

async function loadPretty(stream: object): Promise<(line: string) => string> {
  const { prettyFactory } = await import('pino-pretty').catch((cause) => {
    throw new Error("LoggingModule: format 'pretty' needs a package: npm install pino-pretty", {
      cause,
    });
  });
  const colorize = 'isTTY' in stream && stream.isTTY === true;
  return prettyFactory({ colorize, singleLine: true, ignore: 'pid,hostname' });
}
