import { generateKeyPair, type KeyObject, randomUUID, sign } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { Agent } from 'node:https';
import { type AddressInfo, connect } from 'node:net';
import { json } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { OptionChecker } from '#internal';

/** For `LocalFirebase.start`. */
export interface LocalFirebaseOptions {
  /** Default: `demo-project`. */
  projectId?: string;
  /** How long firebase-admin may keep the keys, rounded down to seconds. Default: 3,600,000 ms. */
  keyMaxAgeMs?: number;
}

/** How the server treats requests: it answers, fails with 500, cuts the connection, or stays silent. */
export type LocalFirebaseState = 'up' | 'failing' | 'down' | 'hanging';

const TOKEN_LIFE_S = 3600;
const ID_TOKEN_ISSUER = 'https://securetoken.google.com';
const SESSION_COOKIE_ISSUER = 'https://session.firebase.google.com';
/** Where the SDK fetches the keys of ID tokens, and those of session cookies. */
const KEY_PATHS = /\/x509\/securetoken|\/relyingparty\/publicKeys/;

/**
 * Stands in for Google on loopback: it serves RS256 keys and user look-ups, and mints tokens that
 * pass firebase-admin's real verification.
 */
export class LocalFirebase {
  /** Give these to `FirebaseAuthModule.forRoot` or `initializeApp`. The agent connects here alone. */
  readonly options: {
    readonly projectId: string;
    readonly credential: {
      getAccessToken(): Promise<{ access_token: string; expires_in: number }>;
    };
    readonly httpAgent: Agent;
  };

  /** Set it to stage an outage. Default: `up`. */
  state: LocalFirebaseState = 'up';

  /** How many times the keys were asked for. */
  keyFetches = 0;

  private readonly kid = randomUUID();
  private readonly users = new Map<
    string,
    { disabled?: true; validSince?: number; deleted?: true }
  >();
  private readonly server = createServer((request, response) => {
    this.respond(request, response).catch(() => response.destroy());
  });

  private constructor(
    projectId: string,
    private readonly keyMaxAgeMs: number,
    private readonly keys: { publicKey: KeyObject; privateKey: KeyObject },
  ) {
    this.options = {
      projectId,
      credential: {
        getAccessToken: async () => ({ access_token: 'local', expires_in: TOKEN_LIFE_S }),
      },
      httpAgent: new Agent(),
    };
  }

  /** Makes a key pair and listens on a free loopback port. */
  static async start(options: LocalFirebaseOptions = {}): Promise<LocalFirebase> {
    const check = new OptionChecker('LocalFirebase').keys('options', options, [
      'projectId',
      'keyMaxAgeMs',
    ]);
    const { projectId = 'demo-project', keyMaxAgeMs = 3_600_000 } = options;
    check.string('projectId', projectId).duration('keyMaxAgeMs', keyMaxAgeMs);
    const keys = await promisify(generateKeyPair)('rsa', { modulusLength: 2048 });
    const firebase = new LocalFirebase(projectId, keyMaxAgeMs, keys);
    await once(firebase.server.listen(0, '127.0.0.1'), 'listening');
    const { port } = firebase;
    Object.assign(firebase.options.httpAgent, {
      createConnection: () => connect(port, '127.0.0.1'),
    });
    return firebase;
  }

  /** The loopback port, for an agent in another process to connect to with plain TCP. */
  get port(): number {
    return (this.server.address() as AddressInfo).port;
  }

  /**
   * An ID token for `uid` that is good for an hour. `claims` and `header` add to the usual fields or
   * replace them, as in `{ exp: 0 }` or `{ firebase: { tenant: 'acme' } }`.
   */
  mint(
    uid: string,
    claims: Record<string, unknown> = {},
    header: Record<string, unknown> = {},
  ): string {
    return this.signToken(uid, ID_TOKEN_ISSUER, claims, header);
  }

  /** Like `mint`, but gives the value of a session cookie, as `createSessionCookie` does. */
  mintSessionCookie(uid: string, claims: Record<string, unknown> = {}): string {
    return this.signToken(uid, SESSION_COOKIE_ISSUER, claims, {});
  }

  /** Under `checkRevoked`, refuses the tokens minted for `uid` so far. */
  revokeTokens(uid: string): void {
    const user = this.users.get(uid);
    this.users.set(uid, {
      ...user,
      validSince: Math.max(nowInSeconds(), user?.validSince ?? 0) + 1,
    });
  }

  /** Under `checkRevoked`, refuses `uid` as disabled. */
  disableUser(uid: string): void {
    this.users.set(uid, { ...this.users.get(uid), disabled: true });
  }

  /** Under `checkRevoked`, refuses `uid` as unknown. Until then every uid exists. */
  deleteUser(uid: string): void {
    this.users.set(uid, { deleted: true });
  }

  /** Stops the server and ends its connections. Safe to repeat. */
  async close(): Promise<void> {
    const closed = new Promise((resolve) => this.server.close(resolve));
    this.server.closeAllConnections();
    await closed;
  }

  private signToken(uid: string, issuer: string, claims: object, header: object): string {
    const { projectId } = this.options;
    const now = nowInSeconds();
    const signed = [
      { alg: 'RS256', kid: this.kid, typ: 'JWT', ...header },
      {
        iss: `${issuer}/${projectId}`,
        aud: projectId,
        auth_time: Math.max(now, this.users.get(uid)?.validSince ?? 0),
        user_id: uid,
        sub: uid,
        iat: now,
        exp: now + TOKEN_LIFE_S,
        firebase: { identities: {}, sign_in_provider: 'custom' },
        ...claims,
      },
    ]
      .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
      .join('.');
    return `${signed}.${sign('sha256', Buffer.from(signed), this.keys.privateKey).toString('base64url')}`;
  }

  private async respond(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const wantsKeys = request.method === 'GET' && KEY_PATHS.test(request.url ?? '');
    if (wantsKeys) this.keyFetches++;
    if (this.state === 'hanging') return;
    if (this.state === 'down') return void response.destroy();
    const send = (status: number, body: object, headers = {}): void =>
      void response
        .writeHead(status, { 'content-type': 'application/json', ...headers })
        .end(JSON.stringify(body));

    if (this.state === 'failing') return send(500, { error: 'LocalFirebase is failing' });
    if (wantsKeys) {
      const pem = this.keys.publicKey.export({ type: 'spki', format: 'pem' });
      return send(
        200,
        { [this.kid]: pem },
        { 'cache-control': `max-age=${Math.floor(this.keyMaxAgeMs / 1000)}` },
      );
    }
    if (!request.url?.endsWith('/accounts:lookup'))
      return send(404, { error: { message: 'LocalFirebase has no such route' } });
    const { localId: uids } = (await json(request)) as { localId: string[] };
    const users = uids
      .map((localId) => ({ localId, ...this.users.get(localId) }))
      .filter((user) => !user.deleted);
    send(200, users.length > 0 ? { users } : {});
  }
}

function nowInSeconds(): number {
  return Math.floor(Date.now() / 1000);
}
