import { randomUUID } from 'node:crypto';
import type { Agent } from 'node:http';
import { type App, applicationDefault, deleteApp, initializeApp } from 'firebase-admin/app';
import { type BaseAuth, type DecodedIdToken, getAuth } from 'firebase-admin/auth';
import { BoundedAgent } from './bounded-agent.js';
import { usesEmulator } from './emulator.js';
import type { Settings } from './firebase-auth.options.js';
import { KeyFetchQueue } from './key-fetch-queue.js';
import type { TokenClaims, TokenVerifier } from './token-verifier.js';

const JWT_SHAPE = /^[\w-]+\.[\w-]+\.[\w-]*$/;

/** Verifies with firebase-admin, in a Firebase app of its own so that it can bound the requests. */
export class SdkVerifier implements TokenVerifier {
  private readonly app: App;
  private readonly auth: BaseAuth;
  private readonly agent: BoundedAgent;
  private readonly queue: KeyFetchQueue;
  private closing: Promise<void> | undefined;

  constructor({ projectId, credential, httpAgent, tenantId, timeoutMs, clock }: Settings) {
    this.agent = new BoundedAgent(httpAgent, timeoutMs, clock);
    this.queue = new KeyFetchQueue(timeoutMs, clock);
    this.app = initializeApp(
      {
        projectId,
        httpAgent: this.agent as unknown as Agent,
        // Left to the SDK, the default credential would be tied to an agent that closes with this app.
        credential: credential ?? applicationDefault(httpAgent),
      },
      `nest-keel-${randomUUID()}`,
    );
    this.auth = this.authOf(tenantId);
  }

  async verify(token: string, { checkRevoked }: { checkRevoked: boolean }): Promise<TokenClaims> {
    if (!JWT_SHAPE.test(token)) throw new Error('The token is no JWT');
    // With the emulator the SDK fetches no keys, and looks up the user instead.
    const claims = await (usesEmulator()
      ? this.auth.verifyIdToken(token)
      : this.queue.run(() => this.auth.verifyIdToken(token)));
    if (checkRevoked) await this.checkUser(claims);
    return claims;
  }

  onApplicationShutdown(): Promise<void> {
    this.agent.close();
    return (this.closing ??= deleteApp(this.app));
  }

  /** The SDK's own check would hold the queue for a round trip, and miss the token's tenant. */
  private async checkUser({ uid, auth_time: signedInAt, firebase }: DecodedIdToken): Promise<void> {
    const { disabled, tokensValidAfterTime } = await this.authOf(firebase?.tenant).getUser(uid);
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
