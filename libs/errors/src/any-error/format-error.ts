import { isAppError } from '../app-error.js';
import { membersOf, walkCauses } from './causes.js';
import { stackLines } from './stack-frames.js';
import { isInstance, messageOf, read, show } from '../unknown-values.js';

const LABELS = { root: '', cause: 'Caused by: ', member: 'Member: ' };
const DETAILS = ['platformCode', 'fields', 'meta', 'retryAfterMs', 'severity', 'uid'];
/** Without it, the report of deeply nested aggregates would grow with the square of their depth. */
const MAX_INDENT = 10;

/** Options of `formatError`. */
export interface FormatErrorOptions {
  /** Gives only the messages of the error and its causes, joined by `: `. Default: false. */
  oneLine?: boolean;
}

/** A report for people: the code, fields and stack of the error, and of each cause and member. */
export function formatError(error: unknown): string;
/** The report, or with `oneLine` the messages alone: `Could not save: connection refused`. */
export function formatError(error: unknown, options: FormatErrorOptions | undefined): string;
// Two signatures, so that `errors.map(formatError)` compiles although `map` also passes an index.
export function formatError(error: unknown, options?: FormatErrorOptions): string {
  return options?.oneLine ? messageChain(error) : fullReport(error);
}

function messageChain(error: unknown): string {
  const messages: string[] = [];
  for (const { value, depth } of walkCauses(error)) {
    // The walk gives the whole chain of causes before the first member of any aggregate.
    if (depth > 0) break;
    const message = summaryOf(value).replace(/\s+/g, ' ').trim();
    // `AppError.from` and `toError` repeat the message of their cause.
    if (message && message !== messages.at(-1)) messages.push(message);
  }
  return messages.length > 0 ? messages.join(': ') : nameOf(error);
}

/** Node's `AggregateError` for a host with several addresses has messages only on its members. */
function summaryOf(error: unknown): string {
  return messageOf(error) || membersOf(error).map(messageOf).join('; ');
}

function nameOf(error: unknown): string {
  const name = read(error, 'name');
  if (typeof name === 'string') return name;
  return isInstance(error, Error) ? 'Error' : show(error);
}

function fullReport(error: unknown): string {
  const lines: string[] = [];
  for (const { value, role, depth } of walkCauses(error)) {
    const indent = '  '.repeat(Math.min(depth, MAX_INDENT));
    const body = [...detailsOf(value), ...stackLines(value)].map((line) => `\n    ${line}`);
    lines.push(`${LABELS[role]}${headingOf(value)}${body.join('')}`.replace(/^/gm, indent));
  }
  return lines.length > 0 ? lines.join('\n') : show(error);
}

function headingOf(value: unknown): string {
  if (!isInstance(value, Error)) return show(value);
  const code = read(value, 'code');
  const suffix = typeof code === 'string' || typeof code === 'number' ? ` [${code}]` : '';
  return `${nameOf(value)}${suffix}: ${messageOf(value)}`;
}

function detailsOf(value: unknown): string[] {
  if (!isAppError(value)) return [];
  return DETAILS.flatMap((key) => {
    const detail = read(value, key);
    const text = typeof detail === 'string' ? detail : show(detail);
    return detail === undefined || text === '{}' ? [] : `${key}: ${text}`;
  });
}
