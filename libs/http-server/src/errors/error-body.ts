import { STATUS_CODES } from 'node:http';
import { type AppErrorJson, describeCode, type ErrorCode } from 'nest-keel/errors';

/** The body of an error reply. */
export interface ErrorBody extends AppErrorJson {
  /** The same as the `X-Request-ID` header, and as `request_id` in the log. */
  requestId: string;
}

/** The body of an error reply under `errorFormat: 'problem'` (RFC 9457). */
export interface ProblemBody extends Omit<ErrorBody, 'message'> {
  type: 'about:blank';
  /** The name of the status. */
  title: string;
  status: number;
  /** The error's message. */
  detail: string;
  /** The request's path. */
  instance: string;
}

/** The body that Nest's built-in exceptions have, with the keys in Nest's order. */
interface NestBody {
  message: string | string[];
  error: string;
  statusCode: number;
  errorCode?: string;
}

export function toNestBody(error: AppErrorJson & { status: number }): NestBody {
  const { status, code, message, platformCode } = error;
  const body = { message, error: titleOf(status, code), statusCode: status };
  return platformCode === undefined ? body : { ...body, errorCode: platformCode };
}

/** Node has no name for 499, nor for a status that an application makes up. */
export function titleOf(status: number, code: ErrorCode): string {
  return STATUS_CODES[status] ?? describeCode(code);
}

export function toProblem(body: ErrorBody, status: number, path: string): ProblemBody {
  const { message: detail, ...extensions } = body;
  const title = titleOf(status, body.code);
  return { type: 'about:blank', title, status, detail, instance: path, ...extensions };
}

/** A copy of `fields` that JSON can hold. A value that throws becomes `'[Unserializable]'`. */
export function writableFields(fields: object): Record<string, unknown> | undefined {
  const entries = Object.keys(fields).flatMap((key): [string, unknown][] => {
    try {
      const text = JSON.stringify((fields as Record<string, unknown>)[key], tolerantReplacer());
      return text === undefined ? [] : [[key, JSON.parse(text)]];
    } catch {
      return [[key, '[Unserializable]']];
    }
  });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

/** Writes a bigint as decimal text and a cycle as `'[Circular]'`, where JSON would throw. */
function tolerantReplacer(): (this: unknown, key: string, value: unknown) => unknown {
  const ancestors: unknown[] = [];
  return function (_key, value) {
    if (typeof value === 'bigint') return value.toString();
    if (typeof value !== 'object' || value === null) return value;
    ancestors.length = ancestors.indexOf(this) + 1;
    if (ancestors.includes(value)) return '[Circular]';
    ancestors.push(value);
    return value;
  };
}
