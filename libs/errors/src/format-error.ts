import { isAppError } from './app-error.js';
import { walkCauses } from './causes.js';
import { stackLines } from './stack-frames.js';
import { isInstance, messageOf, read, show } from './unknown-values.js';

const LABELS = { root: '', cause: 'Caused by: ', member: 'Member: ' };
const DETAILS = ['platformCode', 'fields', 'meta', 'retryAfterMs', 'severity', 'uid'];
/** Without it, the report of deeply nested aggregates would grow with the square of their depth. */
const MAX_INDENT = 10;

/** A multi-line report for people: code, fields, stack, and the same for every cause and member. */
export function formatError(error: unknown): string {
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
  const name = read(value, 'name');
  const code = read(value, 'code');
  const suffix = typeof code === 'string' || typeof code === 'number' ? ` [${code}]` : '';
  return `${typeof name === 'string' ? name : 'Error'}${suffix}: ${messageOf(value)}`;
}

function detailsOf(value: unknown): string[] {
  if (!isAppError(value)) return [];
  return DETAILS.flatMap((key) => {
    const detail = read(value, key);
    const text = typeof detail === 'string' ? detail : show(detail);
    return detail === undefined || text === '{}' ? [] : `${key}: ${text}`;
  });
}
