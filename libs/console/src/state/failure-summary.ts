import type { FailureSummary } from '../console-state.js';

/** What a class name or an error code looks like. Anything else may be text from a request. */
const IDENTIFIER = /^[\w./-]{1,64}$/;

interface ErrorFields {
  readonly name?: unknown;
  readonly code?: unknown;
  readonly status?: unknown;
  readonly statusCode?: unknown;
  readonly cause?: ErrorFields;
}

/** The name and code of whatever was thrown, and none of its text. */
export function summarize(thrown: unknown): FailureSummary {
  if (typeof thrown !== 'object' || thrown === null) return { name: typeof thrown };
  try {
    const error: ErrorFields = thrown;
    // Many clients leave `name` at `Error`, and `fetch` keeps the code on the cause.
    const names = [error.name === 'Error' ? undefined : error.name, thrown.constructor?.name];
    const codes = [error.code, error.status, error.statusCode, error.cause?.code];
    return { name: firstIdentifier(names) ?? 'Error', code: firstIdentifier(codes) };
  } catch {
    // One error with a getter that throws must not take the whole console down.
    return { name: 'Error' };
  }
}

function firstIdentifier(values: unknown[]): string | undefined {
  return values
    .filter((value) => typeof value === 'string' || typeof value === 'number')
    .map(String)
    .find((text) => IDENTIFIER.test(text));
}
