import { originalOf } from '../app-error.js';
import { isInstance, read } from '../unknown-values.js';

/** Ends the walk when a `cause` getter makes a new error on every read. */
const MAX_LINKS = 100_000;

/** An error class, or a predicate over each error in a chain. */
export type CauseMatcher<T = unknown> =
  | (abstract new (...args: never[]) => T)
  | ((error: unknown) => error is T)
  | ((error: unknown) => boolean);

/** One error that `walkCauses` found. */
export interface CauseLink {
  readonly value: unknown;
  /** How it was reached: it is the start, a `cause`, or one of an aggregate's `errors`. */
  readonly role: 'root' | 'cause' | 'member';
  /** How many aggregates it is nested in. */
  readonly depth: number;
}

/** Yields `error`, then its causes and members, depth first and each once. */
export function* walkCauses(error: unknown): Generator<CauseLink> {
  const seen = new Set<unknown>();
  const pending: CauseLink[] = [{ value: error, role: 'root', depth: 0 }];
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

/** Whether `findCause` finds a match for `target`, which may also be one particular error. */
export function hasCause(error: unknown, target: Error | CauseMatcher): boolean {
  const isTarget = (cause: unknown): boolean => cause === target || originalOf(cause) === target;
  const matcher = typeof target === 'function' ? target : isTarget;
  return findCause(error, matcher) !== undefined;
}

/** A constant error without a stack, to wrap and later find with `hasCause`. */
export function sentinel(message: string): Error {
  const error = new Error(message);
  delete error.stack;
  return error;
}

// A predicate written with `function` has a `prototype`, as a class does. The difference: a `class`
// has a read-only one, and an error class written with `function` has one that inherits `message`.
function isClass<T>(matcher: CauseMatcher<T>): matcher is abstract new (...args: never[]) => T {
  const prototype = Object.getOwnPropertyDescriptor(matcher, 'prototype');
  return prototype !== undefined && (!prototype.writable || 'message' in prototype.value);
}
