import picomatch from 'picomatch';
import type { HttpRequest } from './http-request.js';

/** Segments of plain characters and `*`. Negation or a parameter's name would open more than it says. */
export const PUBLIC_PATH = /^\/[\w\-.~@$%*/]*$/;

// Spellings that a router, or a proxy before it, may read as another path.
const AMBIGUOUS = /[\\;#]|\/\/|\/(\.|%2e){1,2}(\/|$)|%(2f|5c|25|00)/i;

/**
 * Both the URL and the route that it led to must match a glob. By the URL alone, `/users/login`
 * would open `DELETE /users/:id`.
 */
export function publicPathTest(globs: readonly string[]): (request: HttpRequest) => boolean {
  if (globs.length === 0) return () => false;
  const patterns = globs.map((glob) => picomatch.makeRe(withoutEndSlash(glob), { dot: true }));
  return (request) => {
    const url = request.url ?? '';
    const queryAt = url.indexOf('?');
    const path = queryAt < 0 ? url : url.slice(0, queryAt);
    const bare = withoutEndSlash(path);
    return patterns.some((pattern) => {
      if (!pattern.test(bare) || AMBIGUOUS.test(path)) return false;
      const route = request.route?.path ?? request.routeOptions?.url;
      return typeof route === 'string' && pattern.test(route);
    });
  };
}

function withoutEndSlash(path: string): string {
  return path.length > 1 && path.endsWith('/') ? path.slice(0, -1) : path;
}
