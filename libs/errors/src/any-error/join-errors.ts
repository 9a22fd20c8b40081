import { isNil } from '#internal';
import { membersOf } from './causes.js';
import { toError } from './to-error.js';
import { isInstance, messageOf, read } from '../unknown-values.js';

const MAX_MESSAGES = 10;

/**
 * Combines errors into one, skipping `null` and `undefined`. Gives `undefined` for no errors, the
 * error itself for one, and for more a flat `AggregateError` whose message joins the first ten.
 */
export function joinErrors(...errors: unknown[]): Error | undefined {
  const present = errors.filter((error) => !isNil(error));
  if (present.length <= 1) return present.map(toError)[0];
  const members = flatten(present);
  const messages = members.slice(0, MAX_MESSAGES).map(messageOf);
  if (members.length > MAX_MESSAGES) messages.push(`and ${members.length - MAX_MESSAGES} more`);
  return new AggregateError(members, messages.join('; ').replace(/\s+/g, ' '));
}

function flatten(errors: unknown[]): Error[] {
  const flat: Error[] = [];
  const opened = new Set<unknown>();
  const pending = errors.toReversed();
  while (pending.length > 0) {
    const next = pending.pop();
    if (opened.has(next)) continue;
    const members = isInstance(next, AggregateError) ? membersOf(next) : [];
    if (members.length === 0) {
      flat.push(toError(next));
      continue;
    }
    opened.add(next);
    const parts = [...members, read(next, 'cause')].filter((error) => !isNil(error));
    for (const part of parts.reverse()) pending.push(part);
  }
  return flat;
}
