/** What a verified ID token says. Frozen, since requests with the same token share it. */
export interface TokenClaims {
  readonly uid: string;
  /** Expiry, in seconds since the epoch. A token without one is never cached. */
  readonly exp?: number;
  readonly name?: string;
  readonly email?: string;
  readonly email_verified?: boolean;
  readonly firebase?: { readonly tenant?: string; readonly sign_in_provider?: string };
  /** Custom claims, and the other standard ones. */
  readonly [claim: string]: unknown;
}

/** Takes the place of firebase-admin. The cache, `timeoutMs` and the tenant rules still apply. */
export interface TokenVerifier {
  /** Throw an `AppError` from status 500 up for an outage; anything else thrown is a 401. */
  verify(token: string, options: { checkRevoked: boolean }): Promise<TokenClaims>;
}

export const TOKEN_VERIFIER = Symbol.for('nest-keel.firebase.TokenVerifier');
