import { hostname } from 'node:os';
import { type Logger, type LoggerOptions, pino } from 'pino';
import { GCP_FORMAT } from '../line/gcp-format.js';
import { LineComposer } from '../line/line-composer.js';
import { JSON_FORMAT, type LineFormat, PINO_FORMAT } from '../line/line-format.js';
import { REDACTED } from '../line/loggable.js';
import type { LoggingModuleOptions } from '../logging.options.js';
import { censorChildren } from './censor-children.js';
import { type LineWriter, StdoutWriter, StreamWriter } from './line-writer.js';
import { needsNumericLevel, pinoStream } from './pino-stream.js';
import { prettifier, type PrettyPackage } from './pretty.js';

const FORMATS = { json: JSON_FORMAT, pretty: JSON_FORMAT, gcp: GCP_FORMAT, pino: PINO_FORMAT };

/** A pino logger, with the format of its lines and the writer that takes them to their destination. */
export class LogOutput {
  readonly logger: Logger;
  readonly format: LineFormat;
  readonly writer: LineWriter;

  /** `options` have been checked. `place` names the caller in errors. */
  constructor(place: string, options: LoggingModuleOptions, pretty?: PrettyPackage) {
    const { level = 'info', fields, redact = [], destination } = options;
    const format = (this.format = FORMATS[options.format ?? 'json']);
    this.writer = destination ? new StreamWriter(destination) : new StdoutWriter();
    const composer = new LineComposer(format, {
      pid: process.pid,
      hostname: hostname(),
      ...fields,
    });
    const numeric = needsNumericLevel(destination, format.levelFields('info', 30).level);
    const settings: LoggerOptions = {
      level,
      base: null,
      messageKey: format.messageKey,
      timestamp: format.timestamp(),
      formatters: {
        level: (label, value) => ({
          ...format.levelFields(label, value),
          ...(numeric && { level: value }),
        }),
        log: (call) => composer.compose(call),
      },
      // Turns off pino's error serializer: the composer has already serialized `err`.
      serializers: { err: (error: unknown) => error },
      redact: redact.length > 0 ? { paths: [...redact], censor: REDACTED } : undefined,
    };
    const prettify = pretty && prettifier(pretty, destination ?? process.stdout);
    const stream = pinoStream(this.writer, destination, prettify);
    try {
      this.logger = pino(settings, stream);
    } catch (cause) {
      throw new TypeError(`${place}: redact is invalid: ${(cause as Error).message}`, { cause });
    }
    censorChildren(this.logger, composer);
  }
}
