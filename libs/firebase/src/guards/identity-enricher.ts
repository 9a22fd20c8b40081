import { Identity } from 'nest-keel/rbac';
import type { TokenClaims } from '../tokens/token-verifier.js';

/** Turns a verified token into the application's `Identity`. */
export interface IdentityEnricher {
  /**
   * Called once per request. `requestedTenant` is the unverified value of `tenantHeader`, so check
   * that the user belongs to that tenant. To refuse the request, throw an error such as
   * `AppError.permissionDenied()`.
   */
  enrich(
    uid: string,
    claims: TokenClaims,
    request: { requestedTenant: string | undefined },
  ): Identity | Promise<Identity>;
}

export const IDENTITY_ENRICHER = Symbol.for('nest-keel.firebase.IdentityEnricher');

// A custom claim may be called `name` or `email`, and need not hold a string.
const text = (claim: unknown): string | undefined =>
  typeof claim === 'string' ? claim : undefined;

export const defaultEnricher: IdentityEnricher = {
  enrich: (uid, { name, email, firebase }) =>
    new Identity({ uid, displayName: text(name), email: text(email), tenantId: firebase?.tenant }),
};
