import type { ServerResponse } from 'node:http';
import { type CanActivate, type ExecutionContext, Inject, Injectable } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { AppError, isAppError } from 'nest-keel/errors';
import { isCrossSiteWrite } from '#internal';
import type { HttpRequest } from '#nest-internals/handlers/request';
import { FIREBASE_AUTH_SETTINGS, type FirebaseAuthSettings } from '../firebase-auth.settings.js';
import { TokenChecker } from '../tokens/token-checker.js';
import type { TokenClaims } from '../tokens/token-verifier.js';
import { credentialsOf } from './credentials.js';
import { requestAuth, requestToAuthenticate } from './request-auth.js';
import { andThen, withAdaptedErrors } from './sync-or-async.js';

/**
 * The first of the two guards: verifies the Bearer token or the session cookie. It answers 401 to a
 * missing or bad one, 403 to a cross-site write with the cookie, and 503 during an outage.
 */
@Injectable()
export class FirebaseAuthGuard implements CanActivate {
  /** @internal */
  constructor(
    @Inject(FIREBASE_AUTH_SETTINGS) private readonly settings: FirebaseAuthSettings,
    @Inject(TokenChecker) private readonly tokens: TokenChecker,
    @Inject(ModulesContainer) private readonly modules: ModulesContainer,
  ) {}

  canActivate(context: ExecutionContext): boolean | Promise<boolean> {
    return withAdaptedErrors(this.modules, () => {
      const request = requestToAuthenticate(context, this.settings);
      if (!request) return true;
      let auth = requestAuth.get();
      if (!auth) requestAuth.set((auth = { claims: this.verify(request, context) }));
      return andThen(auth.claims, () => true);
    });
  }

  private verify(
    request: HttpRequest,
    context: ExecutionContext,
  ): TokenClaims | Promise<TokenClaims> {
    const credentials = credentialsOf(request, this.settings);
    if (!credentials) {
      setChallenge(context, 'Bearer');
      throw AppError.unauthenticated();
    }
    const { kind, token } = credentials;
    const isCookie = kind === 'sessionCookie';
    if (isCookie && isCrossSiteWrite(request, this.settings.sessionCookie?.allowedOrigins)) {
      throw AppError.permissionDenied('A cross-site request cannot use the session cookie');
    }
    const claims = this.tokens.check(token, kind);
    if (!(claims instanceof Promise)) return claims;
    return claims.catch((error: unknown) => {
      if (isAppError(error) && error.status === 401) {
        // RFC 6750: `invalid_token` tells a client that sent a Bearer token to get a new one.
        setChallenge(context, isCookie ? 'Bearer' : 'Bearer error="invalid_token"');
      }
      throw error;
    });
  }
}

/** Sets `WWW-Authenticate` for the 401 to come. GraphQL sends no 401, so it gets no header. */
function setChallenge(context: ExecutionContext, challenge: string): void {
  if (context.getType() !== 'http') return;
  const reply = context.getArgByIndex<ServerResponse & { raw?: ServerResponse }>(1);
  const response = reply.raw ?? reply;
  // `requestTimeoutMs` may have answered while the token was being verified.
  if (!response.headersSent) response.setHeader('WWW-Authenticate', challenge);
}
