import { randomUUID } from 'node:crypto';
import type { Agent } from 'node:http';
import { type App, applicationDefault, deleteApp, initializeApp } from 'firebase-admin/app';
import { type BaseAuth, type DecodedIdToken, getAuth } from 'firebase-admin/auth';
import { AppError } from 'nest-keel/errors';
import type { FirebaseAuthSettings } from '../firebase-auth.settings.js';
import { isSdkError } from '../tokens/outage.js';
import type { TokenClaims, TokenKind, TokenVerifier } from '../tokens/token-verifier.js';
import { BoundedAgent } from './bounded-agent.js';
import { usesEmulator } from './emulator.js';
import { KeyFetchQueue } from './key-fetch-queue.js';
import { refuseUnusableKeySets } from './key-set-check.js';

const JWT_SHAPE = /^[\w-]+\.[\w-]+\.[\w-]*$/;

/**
 * Verifies with firebase-admin. It makes a Firebase app of its own, even if the user gave one, so
 * that the SDK's requests go through a `BoundedAgent`.
 */
export class SdkVerifier implements TokenVerifier {
  private readonly app: App;
  private readonly auth: BaseAuth;
  private readonly agent: BoundedAgent;
  /** ID tokens and session cookies have different key servers, which fail separately. */
  private readonly queues: Record<TokenKind, KeyFetchQueue>;
  private closing: Promise<void> | undefined;

  constructor(settings: FirebaseAuthSettings) {
    const { projectId, credential, httpAgent, tenantId, timeoutMs, clock } = settings;
    this.agent = new BoundedAgent(httpAgent, timeoutMs, clock);
    this.queues = {
      idToken: new KeyFetchQueue(timeoutMs, clock),
      sessionCookie: new KeyFetchQueue(timeoutMs, clock),
    };
    this.app = initializeApp(
      {
        projectId,
        httpAgent: this.agent as unknown as Agent,
        // The SDK keeps one default credential for the process. If it made that itself, it would
        // tie it to `this.agent`, which closes with this application.
        credential: credential ?? applicationDefault(httpAgent),
      },
      `nest-keel-${randomUUID()}`,
    );
    this.auth = this.authOf(tenantId);
    refuseUnusableKeySets(this.auth, 'idToken');
    if (settings.sessionCookie) refuseUnusableKeySets(this.auth, 'sessionCookie');
  }

  verify(token: string, options: { checkRevoked: boolean }): Promise<TokenClaims> {
    return this.verifyAs('idToken', token, options.checkRevoked);
  }

  verifySessionCookie(cookie: string, options: { checkRevoked: boolean }): Promise<TokenClaims> {
    return this.verifyAs('sessionCookie', cookie, options.checkRevoked);
  }

  onApplicationShutdown(): Promise<void> {
    this.agent.close();
    return (this.closing ??= deleteApp(this.app));
  }

  private async verifyAs(
    kind: TokenKind,
    token: string,
    checkRevoked: boolean,
  ): Promise<TokenClaims> {
    if (!JWT_SHAPE.test(token)) throw new Error('The token is no JWT');
    const verify = (): Promise<DecodedIdToken> =>
      kind === 'idToken' ? this.auth.verifyIdToken(token) : this.auth.verifySessionCookie(token);
    // With the emulator the SDK fetches no keys. It looks the user up, which must not be queued.
    const claims = await (usesEmulator() ? verify() : this.queues[kind].run(verify));
    if (checkRevoked) await this.checkUser(claims);
    return claims;
  }

  /**
   * Replaces the SDK's own `checkRevoked`, which would block the queue for a round trip, and would
   * not look for the user in the token's tenant.
   */
  private async checkUser({ uid, auth_time: signedInAt, firebase }: DecodedIdToken): Promise<void> {
    const { disabled, tokensValidAfterTime } = await this.authOf(firebase?.tenant)
      .getUser(uid)
      .catch((error: Error) => {
        // A reply of the wrong shape makes the SDK throw a TypeError. The token is not to blame.
        throw isSdkError(error) ? error : AppError.wrap(error, 'UNAVAILABLE', 'Bad user look-up');
      });
    if (disabled) throw new Error('The user is disabled');
    if (tokensValidAfterTime && !(signedInAt * 1000 >= Date.parse(tokensValidAfterTime))) {
      throw new Error('The token has been revoked');
    }
  }

  private authOf(tenantId: string | undefined): BaseAuth {
    const auth = getAuth(this.app);
    return tenantId === undefined ? auth : auth.tenantManager().authForTenant(tenantId);
  }
}
