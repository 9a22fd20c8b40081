import { inspect } from 'node:util';
import { isError } from '../line/loggable.js';

const STACK = /\n\s+at /;

/** One call of Nest's `Logger`, as the arguments that `OutputLogger.write` takes. */
export interface LogCall {
  message: string;
  fields: Record<string, unknown>;
  error: unknown;
}

/** Reads a call of Nest's `Logger`: a message, any further values, and last the context's name. */
export function readNestArguments([first, ...rest]: unknown[]): LogCall {
  const last = rest.at(-1);
  const context = typeof last === 'string' && !STACK.test(last) ? rest.pop() : undefined;
  const words: string[] = [];
  const fields = {};
  let error: unknown;
  let stack: string | undefined;

  for (const [index, part] of [first, ...rest].entries()) {
    if (isError(part) && error === undefined) error = part;
    else if (typeof part === 'string' && index > 0 && STACK.test(part)) stack = part;
    else if (typeof part === 'string') words.push(part);
    else if (isFields(part)) Object.assign(fields, part);
    else if (Array.isArray(part) || isError(part)) Object.assign(fields, { [`arg${index}`]: part });
    else if (part !== undefined) words.push(inspect(part));
  }

  const message = words.length === 0 && isError(error) ? error.message : words.join(' ');
  if (stack !== undefined) error ??= { message, stack };
  return { message, fields: { ...fields, context }, error };
}

function isFields(value: unknown): value is object {
  return Object.prototype.toString.call(value) === '[object Object]';
}
