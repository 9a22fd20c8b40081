import { currentLogFields, currentRequestId, type LogFields } from 'nest-keel/context';
import { errorFields, TOP_LEVEL_PROPERTIES } from './error-fields.js';
import type { LineFormat } from './line-format.js';
import { toLoggable, toLoggableField } from './loggable.js';

type Line = Record<string, unknown>;

/** The key of an error whose code and fields go on the line without its stack, as for a 4xx. */
export const CLIENT_ERROR = Symbol('clientError');

/** Builds the object that pino writes as one line. */
export class LineComposer {
  private readonly base: Line;

  constructor(
    private readonly format: LineFormat,
    baseFields: LogFields,
  ) {
    this.base = this.addFields({}, baseFields);
  }

  /** Merges the base fields, the context's fields, those of the log call and those of its error. */
  compose(call: LogFields & { [CLIENT_ERROR]?: unknown }): Line {
    const { format } = this;
    // Not a spread: V8 adds keys to such a copy several times more slowly.
    const line: Line = Object.assign({}, this.base);
    line.request_id = currentRequestId();
    if (format.traceFields) Object.assign(line, format.traceFields());
    this.addFields(line, currentLogFields());
    for (const key of Object.keys(call)) {
      if (key === 'request_id') line.request_id ??= call.request_id;
      // pino lets a call give its message as a field: `logger.info({ msg: 'Saved' })`.
      else if (key === 'msg' || key === format.messageKey) line[format.messageKey] = call[key];
      else if (key !== 'err') this.addField(line, key, call);
    }

    const error = call.err ?? call[CLIENT_ERROR];
    if (error !== undefined) {
      const fields = errorFields(error);
      for (const key of Object.keys(fields)) {
        const isTaken = key === 'err' || (line[key] !== undefined && line[key] !== fields[key]);
        this.addField(line, key, fields, isTaken);
      }
    }
    if (call.err !== undefined) line.err = toLoggable(call.err, TOP_LEVEL_PROPERTIES);
    return line;
  }

  /** Adds censored copies of `fields` to `line`. A reserved key gets an underscore in front. */
  addFields(line: Line, fields: LogFields): Line {
    for (const key of Object.keys(fields)) this.addField(line, key, fields);
    return line;
  }

  private addField(line: Line, key: string, fields: LogFields, isTaken = false): void {
    const name = isTaken || this.format.reservedKeys.has(key) ? `_${key}` : key;
    line[name] = toLoggableField(key, fields[key]);
  }
}
