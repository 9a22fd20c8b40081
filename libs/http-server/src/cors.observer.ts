import cors from 'cors';
import type { RequestObserver } from './context/request-hook.js';
import type { CorsOptions } from './http-server.options.js';

const METHODS = ['GET', 'HEAD', 'PUT', 'PATCH', 'POST', 'DELETE', 'OPTIONS'];
const HEADERS = ['Content-Type', 'Authorization', 'X-Request-ID'];
const EXPOSED_HEADERS = ['X-Request-ID', 'Retry-After'];

/** Sets the CORS headers at the start, so that every reply has them, and replies to preflights. */
export function corsObserver(options: CorsOptions): RequestObserver {
  const { origins, methods = METHODS, headers = HEADERS, exposedHeaders = [], maxAgeMs } = options;
  const setHeaders = cors({
    origin: origins.includes('*') ? '*' : [...origins],
    methods: methods.map((method) => method.toUpperCase()),
    allowedHeaders: [...headers],
    exposedHeaders: [...new Set([...EXPOSED_HEADERS, ...exposedHeaders])],
    credentials: options.credentials,
    maxAge: maxAgeMs === undefined ? undefined : Math.floor(maxAgeMs / 1000),
    // `cors` takes every OPTIONS request for a preflight, which would hide `@Options()` routes.
    preflightContinue: true,
  });

  return {
    onStart(request, response) {
      if (!response.hasHeader('Vary')) response.setHeader('Vary', 'Origin');
      setHeaders(request, response, () => {
        if (request.method === 'OPTIONS' && 'access-control-request-method' in request.headers) {
          response.writeHead(204, { 'Content-Length': 0 }).end();
        }
      });
    },
  };
}
