/** Characters that show nothing, or reorder their neighbours, and so let one name pass for another. */
const INVISIBLE = /[\p{Cc}\p{Cs}\p{Bidi_Control}\u200b\u2028\u2029\u2060\ufeff]/gu;

const EXACT = new Intl.NumberFormat('en', { maximumFractionDigits: 1 });
const COMPACT = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });

/** A name or key as it is shown. */
export function formatName(name: string): string {
  const shown = name.replace(INVISIBLE, (one) => `\\u{${one.codePointAt(0)!.toString(16)}}`);
  return shown === '' || shown !== shown.trim() ? `"${shown}"` : shown;
}

export function formatNumber(value: number): string {
  if (value >= 100_000) return COMPACT.format(value);
  return EXACT.format(value >= 10 ? Math.round(value) : value);
}

export function formatDuration(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)} ms`;
  if (ms < 120_000) return `${formatNumber(ms / 1000)} s`;
  if (ms < 7_200_000) return `${Math.round(ms / 60_000)} min`;
  return `${formatNumber(ms / 3_600_000)} h`;
}

/** `circuitBreaker` becomes `circuit breaker`. */
export function formatKind(kind: string): string {
  return kind.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
}

export function formatProcess({ host, pid }: { host: string; pid: number }): string {
  return `${host}, pid ${pid}`;
}
