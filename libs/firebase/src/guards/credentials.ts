import { parseCookie } from 'cookie';
import type { HttpRequest } from '#nest-internals/handlers/request';
import type { FirebaseAuthSettings } from '../firebase-auth.settings.js';
import type { TokenKind } from '../tokens/token-verifier.js';

/** A token that a request presents, not yet verified. */
export interface Credentials {
  readonly kind: TokenKind;
  readonly token: string;
}

const BEARER_SCHEME = /^bearer(?: |$)/i;

/** The token of an `Authorization: Bearer` header or, without that header, the session cookie. */
export function credentialsOf(
  { headers: { authorization = '', cookie } }: HttpRequest,
  { sessionCookie }: FirebaseAuthSettings,
): Credentials | undefined {
  if (BEARER_SCHEME.test(authorization)) {
    const token = authorization.slice('bearer '.length).trim();
    return token ? { kind: 'idToken', token } : undefined;
  }
  // RFC 6265 lets a server put a cookie's value in double quotes, which the browser then sends back.
  const token =
    sessionCookie && cookie && parseCookie(cookie)[sessionCookie.name]?.replace(/^"(.*)"$/, '$1');
  return token ? { kind: 'sessionCookie', token } : undefined;
}

/** Whether the request makes no attempt to authenticate. A malformed header counts as an attempt. */
export function isAnonymous(request: HttpRequest, settings: FirebaseAuthSettings): boolean {
  return !request.headers.authorization && !credentialsOf(request, settings);
}
