import { isInstance, read } from './unknown-values.js';

/** Ends the walk when a `cause` getter makes a new error on every read. */
const MAX_LINKS = 100_000;

type Class<T> = abstract new (...args: never[]) => T;

/** An error class, or a predicate over each error in a chain. */
export type CauseMatcher<T = unknown> =
  Class<T> | ((error: unknown) => error is T) | ((error: unknown) => boolean);

export interface Link {
  readonly value: unknown;
  readonly role: 'root' | 'cause' | 'member';
  /** How many aggregates stand above it. */
  readonly depth: number;
}

/** Yields `error`, then its causes and members, depth first and each once. */
export function* walkCauses(error: unknown): Generator<Link> {
  const seen = new Set<unknown>();
  const pending: Link[] = [{ value: error, role: 'root', depth: 0 }];
  while (pending.length > 0 && seen.size < MAX_LINKS) {
    const link = pending.pop()!;
    const { value, depth } = link;
    if (value === undefined || value === null || seen.has(value)) continue;
    seen.add(value);
    yield link;
    for (const member of membersOf(value).reverse()) {
      pending.push({ value: member, role: 'member', depth: depth + 1 });
    }
    pending.push({ value: read(value, 'cause'), role: 'cause', depth });
  }
}

/** A copy of an aggregate's `errors`; empty for anything else. */
export function membersOf(error: unknown): unknown[] {
  const errors = read(error, 'errors');
  return isInstance(errors, Array)
    ? Object.keys(errors as unknown[]).map((index) => read(errors, index))
    : [];
}

/** The first match among `error`, its causes and the members of aggregates. Safe on cycles. */
export function findCause<T>(error: unknown, matcher: CauseMatcher<T>): T | undefined {
  const matches = isClass(matcher) ? (value: unknown) => isInstance(value, matcher) : matcher;
  for (const { value } of walkCauses(error)) if (matches(value)) return value as T;
  return undefined;
}

/** Whether the chain holds `target`: an error value, or a match as in `findCause`. */
export function hasCause(error: unknown, target: Error | CauseMatcher): boolean {
  const matcher = typeof target === 'function' ? target : (cause: unknown) => cause === target;
  return findCause(error, matcher) !== undefined;
}

/** A constant error without a stack, to wrap and later find with `hasCause`. */
export function sentinel(message: string): Error {
  const error = new Error(message);
  delete error.stack;
  return error;
}

// A `function` predicate has a prototype too, but one that is writable and inherits no `message`.
function isClass<T>(matcher: CauseMatcher<T>): matcher is Class<T> {
  const prototype = Object.getOwnPropertyDescriptor(matcher, 'prototype');
  return prototype !== undefined && (!prototype.writable || 'message' in prototype.value);
}
