import { Inject, Injectable, Logger, Optional } from '@nestjs/common';
import { LOG_SINK, type LogSink, toLogSink } from 'nest-keel/context';
import { AppError, toError } from 'nest-keel/errors';
import { FIREBASE_AUTH_SETTINGS, type FirebaseAuthSettings } from '../firebase-auth.settings.js';
import { refuseEmulatorUnless } from '../sdk/emulator.js';
import { isOutage, outageError, withinTime } from './outage.js';
import { TokenCache } from './token-cache.js';
import {
  TOKEN_VERIFIER,
  type TokenClaims,
  type TokenKind,
  type TokenVerifier,
} from './token-verifier.js';

// The SDK's messages quote claims, which the sender can make as long as they like.
const MAX_REASON_LENGTH = 300;

/** Adds the cache and the time limit to a verifier, and turns its failures into 401 or 503. */
@Injectable()
export class TokenChecker {
  private readonly cache: TokenCache | undefined;
  private readonly log: LogSink;

  constructor(
    @Inject(FIREBASE_AUTH_SETTINGS) private readonly settings: FirebaseAuthSettings,
    @Inject(TOKEN_VERIFIER) private readonly verifier: TokenVerifier,
    @Optional() @Inject(LOG_SINK) sink?: LogSink,
  ) {
    const { cacheSize, checkRevoked, clock, sessionCookie } = settings;
    if (sessionCookie && typeof verifier.verifySessionCookie !== 'function') {
      throw new TypeError(
        'FirebaseAuthModule: with sessionCookie, the verifier must have a method verifySessionCookie',
      );
    }
    this.cache = cacheSize > 0 && !checkRevoked ? new TokenCache(cacheSize, clock) : undefined;
    this.log = sink ?? toLogSink(new Logger('FirebaseAuth'));
  }

  /** Returns the claims of a cached token at once, and those of any other as a promise. */
  check(token: string, kind: TokenKind): TokenClaims | Promise<TokenClaims> {
    return this.cache?.get(token, kind) ?? this.verify(token, kind);
  }

  private async verify(token: string, kind: TokenKind): Promise<TokenClaims> {
    const { allowEmulator, checkRevoked, tenantId, timeoutMs, clock } = this.settings;
    refuseEmulatorUnless(allowEmulator);
    try {
      const verification =
        kind === 'idToken'
          ? this.verifier.verify(token, { checkRevoked })
          : this.verifier.verifySessionCookie!(token, { checkRevoked });
      const claims = await withinTime(Promise.resolve(verification), timeoutMs, clock);
      if (typeof claims?.uid !== 'string' || claims.uid === '')
        throw new Error('The token has no uid');
      if (tenantId !== undefined && claims.firebase?.tenant !== tenantId) {
        throw new Error('The token belongs to another tenant');
      }
      freezeDeep(claims);
      this.cache?.set(token, claims, kind);
      return claims;
    } catch (error) {
      if (isOutage(error)) throw outageError(error);
      this.log.info('Token refused', {
        reason: toError(error).message.slice(0, MAX_REASON_LENGTH),
      });
      throw AppError.unauthenticated();
    }
  }
}

function freezeDeep(value: unknown): void {
  if (typeof value !== 'object' || value === null || Object.isFrozen(value)) return;
  for (const member of Object.values(Object.freeze(value))) freezeDeep(member);
}
