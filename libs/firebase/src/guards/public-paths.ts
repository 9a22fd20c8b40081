import picomatch from 'picomatch';
import { type HttpRequest, routePatternOf } from '#nest-internals/handlers/request';

/**
 * The globs that `publicPaths` accepts: plain characters and `*`. Other syntax, such as `!` or
 * `:id`, would open more routes than it appears to.
 */
export const PUBLIC_PATH = /^\/[\w\-.~@$%*/]*$/;

// A router, or a proxy in front of it, may read a URL with one of these as another path.
const AMBIGUOUS = /[\\;#]|\/\/|\/(\.|%2e){1,2}(\/|$)|%(2f|5c|25|00)/i;

/**
 * Makes the test for `publicPaths`. Both the URL and the route that it led to must match a glob. If
 * the URL were enough, the glob `/users/login` would open `DELETE /users/:id` for the id `login`.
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
      const route = routePatternOf(request);
      return route !== undefined && pattern.test(route);
    });
  };
}

function withoutEndSlash(path: string): string {
  return path.length > 1 && path.endsWith('/') ? path.slice(0, -1) : path;
}
