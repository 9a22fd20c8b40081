import type { ExecutionContext } from '@nestjs/common';
import { contextKey } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { httpRequestOf, type Identity, isOptionalAuth, isPublic } from 'nest-keel/rbac';
import type { HttpRequest } from '#nest-internals/handlers/request';
import type { FirebaseAuthSettings } from '../firebase-auth.settings.js';
import type { TokenClaims } from '../tokens/token-verifier.js';
import { isAnonymous } from './credentials.js';

/**
 * What the two guards have found out about one request. They may run many times for it, as for each
 * field of a GraphQL query, and this lets them verify and enrich once.
 */
export interface RequestAuth {
  readonly claims: TokenClaims | Promise<TokenClaims>;
  identity?: Identity | Promise<Identity>;
  /** The `uid` of `identity`, once that is known. An enricher may give another than the token's. */
  enrichedUid?: string;
}

export const requestAuth = contextKey<RequestAuth>('nest-keel.firebase.requestAuth');

/**
 * The request whose credentials the guards must check, or `undefined` if the call passes without an
 * identity. Throws 401 for a closed handler on a transport that has no HTTP request.
 */
export function requestToAuthenticate(
  context: ExecutionContext,
  settings: FirebaseAuthSettings,
): HttpRequest | undefined {
  if (isPublic(context)) return undefined;
  const request = httpRequestOf(context);
  if ((!request || isAnonymous(request, settings)) && isOptionalAuth(context)) return undefined;
  if (!request) throw AppError.unauthenticated();
  // An `@OptionalAuth()` handler gets its identity even if a glob of `publicPaths` covers it.
  const isOnPublicPath = context.getType() === 'http' && settings.isPublicPath(request);
  return isOnPublicPath && !isOptionalAuth(context) ? undefined : request;
}
