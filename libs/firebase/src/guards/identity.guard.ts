import { type CanActivate, type ExecutionContext, Inject, Injectable } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { AppError } from 'nest-keel/errors';
import { type Identity, setIdentity } from 'nest-keel/rbac';
import type { HttpRequest } from '#nest-internals/handlers/request';
import { FIREBASE_AUTH_SETTINGS, type FirebaseAuthSettings } from '../firebase-auth.settings.js';
import type { TokenClaims } from '../tokens/token-verifier.js';
import { IDENTITY_ENRICHER, type IdentityEnricher } from './identity-enricher.js';
import { requestAuth, requestToAuthenticate } from './request-auth.js';
import { andThen, withAdaptedErrors } from './sync-or-async.js';

/**
 * The second of the two guards: turns the verified token into an `Identity`. It answers 401 if
 * `FirebaseAuthGuard` has not run before it.
 */
@Injectable()
export class IdentityGuard implements CanActivate {
  /** @internal */
  constructor(
    @Inject(FIREBASE_AUTH_SETTINGS) private readonly settings: FirebaseAuthSettings,
    @Inject(IDENTITY_ENRICHER) private readonly enricher: IdentityEnricher,
    @Inject(ModulesContainer) private readonly modules: ModulesContainer,
  ) {}

  canActivate(context: ExecutionContext): boolean | Promise<boolean> {
    return withAdaptedErrors(this.modules, () => {
      const request = requestToAuthenticate(context, this.settings);
      if (!request) return true;
      const auth = requestAuth.get();
      if (!auth) throw AppError.unauthenticated();
      auth.identity ??= andThen(auth.claims, (claims) => this.enrich(claims, request));
      return andThen(auth.identity, (identity) => {
        setIdentity(identity);
        auth.enrichedUid = identity.uid;
        return true;
      });
    });
  }

  private enrich(claims: TokenClaims, { headers }: HttpRequest): Identity | Promise<Identity> {
    const { tenantHeader } = this.settings;
    const requestedTenant = (tenantHeader && headers[tenantHeader]?.toString()) || undefined;
    const tenant = claims.firebase?.tenant;
    if (requestedTenant !== undefined && tenant !== undefined && requestedTenant !== tenant) {
      throw AppError.permissionDenied('The token belongs to another tenant');
    }
    return this.enricher.enrich(claims.uid, claims, { requestedTenant });
  }
}
