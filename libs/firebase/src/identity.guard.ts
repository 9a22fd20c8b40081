import { type CanActivate, type ExecutionContext, Inject, Injectable } from '@nestjs/common';
import { AppError } from 'nest-keel/errors';
import { type Identity, setIdentity } from 'nest-keel/rbac';
import { SETTINGS, type Settings } from './firebase-auth.options.js';
import type { HttpRequest } from './http-request.js';
import { IDENTITY_ENRICHER, type IdentityEnricher } from './identity-enricher.js';
import { after, closedRequestOf, currentSignIn } from './sign-in.js';
import type { TokenClaims } from './token-verifier.js';

/** The second step: turns the verified token into an `Identity`. Without the first step, 401. */
@Injectable()
export class IdentityGuard implements CanActivate {
  /** @internal */
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(IDENTITY_ENRICHER) private readonly enricher: IdentityEnricher,
  ) {}

  canActivate(context: ExecutionContext): boolean | Promise<boolean> {
    const request = closedRequestOf(context, this.settings);
    if (!request) return true;
    const signIn = currentSignIn.get();
    if (!signIn) throw AppError.unauthenticated();
    signIn.identity ??= after(signIn.claims, (claims) => this.enrich(claims, request));
    return after(signIn.identity, (identity) => {
      setIdentity(identity);
      return true;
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
