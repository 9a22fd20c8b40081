/** How the text of a setting becomes its value. */
export interface ValueFormat {
  /** Completes "must be ...". */
  readonly expected: string;
  /** `undefined` for text that does not fit. */
  parse(text: string): unknown;
}

const BOOLEANS = new Map([
  ...['true', 'yes', 'on', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'off', '0'].map((word) => [word, false] as const),
]);
const UNIT_MS: Record<string, number> = { ms: 1, s: 1e3, m: 6e4, h: 3.6e6, d: 8.64e7 };
const DURATION_PART = /(\d+(?:\.\d+)?) *(ms|s|m|h|d) */g;

export const FORMATS = {
  string: { expected: 'text', parse: (text) => text },
  number: { expected: 'a number', parse: parseNumber },
  boolean: {
    expected: 'true, yes, on or 1, or false, no, off or 0',
    parse: (text) => BOOLEANS.get(text.trim().toLowerCase()),
  },
  duration: { expected: 'a duration such as 500ms, 30s, 5m, 1h30m or 2d', parse: parseDuration },
} satisfies Record<string, ValueFormat>;

/** Comma-separated items. Each is trimmed, and empty ones are dropped. */
export function listOf(item: ValueFormat): ValueFormat {
  return {
    expected: `a comma-separated list, each item ${item.expected}`,
    parse(text) {
      const parts = text.split(',').map((part) => part.trim());
      const values = parts.filter(Boolean).map((part) => item.parse(part));
      return values.includes(undefined) ? undefined : values;
    },
  };
}

// `Number` alone would take '', '0x10' and 'Infinity', and round a long id.
function parseNumber(text: string): number | undefined {
  const isDecimal = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text.trim());
  return isDecimal && Math.abs(Number(text)) <= Number.MAX_SAFE_INTEGER ? Number(text) : undefined;
}

function parseDuration(text: string): number | undefined {
  const clean = text.trim().toLowerCase();
  if (/^\d+$/.test(clean)) return parseNumber(clean);
  if (clean === '' || clean.replace(DURATION_PART, '') !== '') return undefined;
  let total = 0;
  for (const [, amount, unit] of clean.matchAll(DURATION_PART)) {
    total += Number(amount) * UNIT_MS[unit!]!;
  }
  return total <= Number.MAX_SAFE_INTEGER ? Math.round(total) : undefined;
}
