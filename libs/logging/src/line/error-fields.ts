import type { LogFields } from 'nest-keel/context';
import { isObject } from '#internal';

/** The properties of an error that `errorFields` puts on the line itself, and `err` leaves out. */
export const TOP_LEVEL_PROPERTIES = ['fields', 'meta', 'severity', 'platformCode'];

const MAX_CAUSES = 100_000;

/**
 * The log fields of an error and its causes. Where they clash, the outermost error wins. Any error
 * that has a `code` or `fields` contributes, whether or not it is an `AppError`.
 */
export function errorFields(error: unknown): LogFields {
  let summary: Record<string, unknown> = {};
  let fields: object = {};
  let meta: object = {};
  try {
    for (const cause of chainOf(error)) {
      const isCoded = typeof cause.code === 'string' || typeof cause.code === 'number';
      if (!isCoded && !isObject(cause.fields)) continue;
      if (isObject(cause.fields)) fields = { ...cause.fields, ...fields };
      if (isObject(cause.meta)) meta = { ...cause.meta, ...meta };
      summary = {
        error_code: summary.error_code ?? (isCoded ? cause.code : undefined),
        error_platform_code: summary.error_platform_code ?? textOf(cause.platformCode),
        error_uid: summary.error_uid ?? textOf(cause.uid),
        error_severity: summary.error_severity ?? textOf(cause.severity),
      };
    }
  } catch {
    // A getter threw. Keep what was found so far; `err` shows that property as unserializable.
  }
  if (Object.keys(meta).length > 0) summary.error_meta = meta;
  return { ...fields, ...summary };
}

function* chainOf(error: unknown): Generator<Record<string, unknown>> {
  // Iterating a Set also visits what is added meanwhile, each value once, so a cycle ends.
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
