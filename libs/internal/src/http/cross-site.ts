import type { IncomingHttpHeaders } from 'node:http';

const SAFE_METHODS = new Set(['GET', 'HEAD', 'OPTIONS']);

/**
 * Whether a page of another origin made a browser send a request that changes something. The browser
 * adds cookies to such a request by itself, so a cookie does not show that the user wanted it.
 */
export function isCrossSiteWrite(
  { method = '', headers }: { method?: string; headers: IncomingHttpHeaders },
  allowedOrigins: readonly string[] = [],
): boolean {
  if (SAFE_METHODS.has(method)) return false;
  const { origin, 'sec-fetch-site': site } = headers;
  if (origin !== undefined && allowedOrigins.includes(origin)) return false;
  // `none` is the user's own action. `same-site` is refused: a sibling subdomain may be anybody's.
  if (site !== undefined) return site !== 'same-origin' && site !== 'none';
  // Browsers leave `Sec-Fetch-Site` out over plain HTTP, but send `Origin` with every such request.
  // A request with neither comes from a program, which has only the cookies that it was given.
  if (origin === undefined) return false;
  const host = String(headers.host ?? headers[':authority']).toLowerCase();
  return !URL.canParse(origin) || new URL(origin).host !== host;
}
