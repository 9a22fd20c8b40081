import { currentLogFields, currentRequestId, type LogFields } from 'nest-keel/context';
import { errorFields, LIFTED } from './error-fields.js';
import { isCredential, REDACTED, toLoggable } from './loggable.js';

type Line = Record<string, unknown>;

/** Carries an error whose code and fields a line shows, without its stack. */
export const REFUSAL = Symbol('refusal');

/** pino looks keys up in plain objects, so one such as `constructor` would corrupt the line. */
const RESERVED = new Set([
  'level',
  'time',
  'msg',
  'request_id',
  ...Object.getOwnPropertyNames(Object.prototype),
]);

/** Merges the context's fields, a call's own and its error's into the object that pino writes. */
export function composeLine(base: LogFields, own: LogFields & { [REFUSAL]?: unknown }): Line {
  // Not a spread: V8 adds keys to such a copy several times more slowly.
  const line: Line = Object.assign({}, base);
  line.request_id = currentRequestId();
  addFields(line, currentLogFields());
  for (const key of Object.keys(own)) {
    if (key === 'request_id') line.request_id ??= own.request_id;
    // With no message beside it, this is pino's way to give one.
    else if (key === 'msg') line.msg = own.msg;
    else if (key !== 'err') addField(line, key, own);
  }

  const error = own.err ?? own[REFUSAL];
  if (error !== undefined) {
    const fields = errorFields(error);
    for (const key of Object.keys(fields)) {
      const isTaken = key === 'err' || (line[key] !== undefined && line[key] !== fields[key]);
      addField(line, key, fields, isTaken);
    }
  }
  if (own.err !== undefined) line.err = toLoggable(own.err, LIFTED);
  return line;
}

/** Adds loggable copies of `fields`. One that would displace a part of the line gets a `_` first. */
export function addFields(line: Line, fields: LogFields): Line {
  for (const key of Object.keys(fields)) addField(line, key, fields);
  return line;
}

function addField(line: Line, key: string, fields: LogFields, isTaken = false): void {
  const name = isTaken || RESERVED.has(key) ? `_${key}` : key;
  line[name] = isCredential(key) ? REDACTED : toLoggable(fields[key]);
}
