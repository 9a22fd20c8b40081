const SECONDS = /^\d+(\.\d+)?$/;
// Date.parse makes a date of nearly anything, "-1" included.
const HTTP_DATE = /^[a-z]{3,9},? .* \d\d:\d\d:\d\d/i;
const WITHOUT_ZONE = /:\d\d \d{4}$/;

/**
 * The milliseconds that a `Retry-After` header asks to wait; `undefined` if it holds neither seconds
 * nor an HTTP date. A date is counted from `wallTime`, in milliseconds since 1970.
 */
export function parseRetryAfter(
  header: string | string[] | undefined,
  wallTime: number,
): number | undefined {
  const text = (Array.isArray(header) ? header[0] : header)?.trim() ?? '';
  if (SECONDS.test(text)) return Math.min(Number(text) * 1000, Number.MAX_SAFE_INTEGER);
  if (!HTTP_DATE.test(text)) return undefined;
  const date = Date.parse(WITHOUT_ZONE.test(text) ? `${text} GMT` : text);
  return Number.isNaN(date) ? undefined : Math.max(0, date - wallTime);
}
