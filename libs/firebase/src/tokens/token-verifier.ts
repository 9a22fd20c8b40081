/** The claims of a verified token. They are frozen, because requests with one token share them. */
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

/** Verifies tokens instead of firebase-admin. The cache, `timeoutMs` and the tenant rules still apply. */
export interface TokenVerifier {
  /**
   * Verifies a Bearer token. To report an outage, throw an `AppError` with a status from 500 up.
   * Any other error is answered with 401.
   */
  verify(token: string, options: { checkRevoked: boolean }): Promise<TokenClaims>;
  /** Does the same for a session cookie. Required if the `sessionCookie` option is set. */
  verifySessionCookie?(cookie: string, options: { checkRevoked: boolean }): Promise<TokenClaims>;
}

/** An ID token comes in the Bearer header. Each kind has its own issuer and its own keys. */
export type TokenKind = 'idToken' | 'sessionCookie';

export const TOKEN_VERIFIER = Symbol.for('nest-keel.firebase.TokenVerifier');
