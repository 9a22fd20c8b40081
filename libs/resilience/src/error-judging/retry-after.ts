/** The milliseconds that `error` asks to wait before the next attempt, if it does. */
export function retryAfterOf(error: unknown, _wallTime: number): number | undefined {
  const ms = (error as { retryAfterMs?: unknown } | null | undefined)?.retryAfterMs;
  return typeof ms === 'number' && ms >= 0 ? ms : undefined;
}
