import { Inject, Injectable, Logger, Optional } from '@nestjs/common';
import { LOG_SINK, type LogSink, toLogSink } from 'nest-keel/context';
import { AppError, toError } from 'nest-keel/errors';
import { refuseEmulatorUnless } from './emulator.js';
import { SETTINGS, type Settings } from './firebase-auth.options.js';
import { isOutage, outageAnswer, withinTime } from './outage.js';
import { TokenCache } from './token-cache.js';
import { TOKEN_VERIFIER, type TokenClaims, type TokenVerifier } from './token-verifier.js';

// The SDK's messages echo claims, whose length the sender chooses.
const MAX_REASON_LENGTH = 300;

/** Puts the cache and the time limit around a verifier, and makes its failures 401 or 503. */
@Injectable()
export class TokenChecker {
  private readonly cache: TokenCache | undefined;
  private readonly log: LogSink;

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(TOKEN_VERIFIER) private readonly verifier: TokenVerifier,
    @Optional() @Inject(LOG_SINK) sink?: LogSink,
  ) {
    const { cacheSize, checkRevoked, clock } = settings;
    this.cache = cacheSize > 0 && !checkRevoked ? new TokenCache(cacheSize, clock) : undefined;
    this.log = sink ?? toLogSink(new Logger('FirebaseAuth'));
  }

  /** Answers a cached token without a promise. */
  check(token: string): TokenClaims | Promise<TokenClaims> {
    return this.cache?.get(token) ?? this.verify(token);
  }

  private async verify(token: string): Promise<TokenClaims> {
    const { allowEmulator, checkRevoked, tenantId, timeoutMs, clock } = this.settings;
    refuseEmulatorUnless(allowEmulator);
    try {
      const verdict = Promise.resolve(this.verifier.verify(token, { checkRevoked }));
      const claims = await withinTime(verdict, timeoutMs, clock);
      if (typeof claims?.uid !== 'string' || claims.uid === '')
        throw new Error('The token has no uid');
      if (tenantId !== undefined && claims.firebase?.tenant !== tenantId) {
        throw new Error('The token belongs to another tenant');
      }
      freezeDeep(claims);
      this.cache?.set(token, claims);
      return claims;
    } catch (error) {
      if (isOutage(error)) throw outageAnswer(error);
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
