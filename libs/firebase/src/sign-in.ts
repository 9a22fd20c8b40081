import type { ExecutionContext } from '@nestjs/common';
import { contextKey } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { type Identity, isPublic } from 'nest-keel/rbac';
import { isThenable } from '#internal';
import type { Settings } from './firebase-auth.options.js';
import { type HttpRequest, httpRequestOf } from './http-request.js';
import type { TokenClaims } from './token-verifier.js';

/**
 * One request's way through the two guards. They may run many times for it, as for each field of a
 * GraphQL query, and still verify and enrich once.
 */
export interface SignIn {
  readonly claims: TokenClaims | Promise<TokenClaims>;
  identity?: Identity | Promise<Identity>;
}

export const currentSignIn = contextKey<SignIn>('nest-keel.firebase.signIn');

/** The request to authenticate, or `undefined` on a public route. Other transports are refused. */
export function closedRequestOf(
  context: ExecutionContext,
  settings: Settings,
): HttpRequest | undefined {
  if (isPublic(context)) return undefined;
  const request = httpRequestOf(context);
  if (!request) throw AppError.unauthenticated();
  return context.getType() === 'http' && settings.isPublicPath(request) ? undefined : request;
}

/** Calls `next` at once on a plain value, which keeps a cached token's way free of promises. */
export function after<T, R>(
  value: T | PromiseLike<T>,
  next: (value: T) => R | Promise<R>,
): R | Promise<R> {
  return isThenable(value) ? Promise.resolve(value).then(next) : next(value as T);
}
