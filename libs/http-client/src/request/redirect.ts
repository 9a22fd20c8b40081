import type { OutgoingRequest } from './outgoing-request.js';
import { OneShotBody } from './request-body.js';
import { parseHttpUrl } from './request-url.js';

const REDIRECTS = [301, 302, 303, 307, 308];

// The headers that go to another origin. It is an allow list, because a credential can have any name.
const CROSS_ORIGIN =
  /^(accept(-encoding|-language)?|content-(type|length|encoding|language)|idempotency-key|range|user-agent|x-request-id)$/;

/** The request that a reply asks for, or `undefined` if it is no redirect that can be followed. */
export function redirectOf(
  request: OutgoingRequest,
  status: number,
  location: unknown,
): OutgoingRequest | undefined {
  if (!REDIRECTS.includes(status) || typeof location !== 'string') return undefined;
  // Header bytes arrive as Latin-1, and servers that do not escape a Location write UTF-8.
  const url = parseHttpUrl(Buffer.from(location, 'latin1').toString(), request.url);
  const becomesGet =
    status === 303 ? request.method !== 'HEAD' : status < 303 && request.method === 'POST';
  if (!url || (!becomesGet && request.body instanceof OneShotBody)) return undefined;

  const sameOrigin = url.origin === request.url.origin;
  const travels = (name: string): boolean =>
    (sameOrigin || CROSS_ORIGIN.test(name)) && !(becomesGet && name.startsWith('content-'));
  const headers = new Map([...request.headers].filter(([name]) => travels(name)));
  return { ...request, url, headers, ...(becomesGet && { method: 'GET', body: undefined }) };
}
