import { createHash } from 'node:crypto';

/** Marks the place in the stack at which all that is inside `object` has been hashed. */
class EndOf {
  constructor(readonly object: object) {}
}

/**
 * A SHA-256 of `root` that the order of an object's keys does not change. It does not recurse,
 * because Nest's own body parsers let JSON be nested deeper than the call stack.
 */
export function digestOf(root: unknown): string {
  const hash = createHash('sha256');
  const ancestors = new Set<object>();
  const stack = [root];
  let text = '';
  while (stack.length > 0) {
    const next = stack.pop();
    if (next instanceof EndOf) {
      ancestors.delete(next.object);
      text += ')';
    } else if (next instanceof Uint8Array) {
      text += `bytes:${createHash('sha256').update(next).digest('hex')},`;
    } else if (typeof next !== 'object' || next === null) {
      text += `${typeof next}:${JSON.stringify(String(next))},`;
    } else if (ancestors.has(next)) {
      text += 'cycle,';
    } else {
      ancestors.add(next);
      stack.push(new EndOf(next));
      text += Array.isArray(next) ? 'array(' : 'object(';
      for (const member of membersOf(next)) stack.push(member);
    }
  }
  return hash.update(text).digest('base64url');
}

function membersOf(object: object): Iterable<unknown> {
  if (Symbol.iterator in object) return object as Iterable<unknown>;
  const members = object as Record<string, unknown>;
  // A date, or an id such as MongoDB's, has no keys of its own that tell its value.
  if (typeof members.toJSON === 'function') return [(object as { toJSON(): unknown }).toJSON()];
  return Object.keys(members)
    .sort()
    .flatMap((key) => [key, members[key]]);
}
