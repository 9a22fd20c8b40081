import type { LogFields } from 'nest-keel/context';
import { isObject } from '#internal';

/** The properties that `errorFields` lifts out of an error. */
export const LIFTED = ['fields', 'meta', 'severity', 'platformCode'];

const MAX_CAUSES = 100_000;

/**
 * What an error and its causes say about themselves, the nearest winning. It goes by shape, so any
 * error with a `code` or `fields` takes part.
 */
export function errorFields(error: unknown): LogFields {
  let facts: Record<string, unknown> = {};
  let fields: object = {};
  let meta: object = {};
  try {
    for (const cause of chainOf(error)) {
      const isCoded = typeof cause.code === 'string' || typeof cause.code === 'number';
      if (!isCoded && !isObject(cause.fields)) continue;
      if (isObject(cause.fields)) fields = { ...cause.fields, ...fields };
      if (isObject(cause.meta)) meta = { ...cause.meta, ...meta };
      facts = {
        error_code: facts.error_code ?? (isCoded ? cause.code : undefined),
        error_platform_code: facts.error_platform_code ?? textOf(cause.platformCode),
        error_uid: facts.error_uid ?? textOf(cause.uid),
        error_severity: facts.error_severity ?? textOf(cause.severity),
      };
    }
  } catch {
    // A getter threw. The line keeps what was found, and shows that property as unserializable.
  }
  if (Object.keys(meta).length > 0) facts.error_meta = meta;
  return { ...fields, ...facts };
}

function* chainOf(error: unknown): Generator<Record<string, unknown>> {
  // A set is iterated in order of insertion, additions included, and holds a cycle once.
  const chain = new Set([error]);
  for (const link of chain) {
    if (!isObject(link)) continue;
    yield link;
    if (chain.size > MAX_CAUSES) continue;
    chain.add(link.cause);
    if (Array.isArray(link.errors)) for (const member of link.errors) chain.add(member);
  }
}

function textOf(value: unknown): string | undefined {
  return typeof value === 'string' ? value : undefined;
}
