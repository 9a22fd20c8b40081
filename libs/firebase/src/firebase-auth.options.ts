import type { Agent } from 'node:http';
import type { ConfigurableModuleAsyncOptions, ModuleMetadata, Type } from '@nestjs/common';
import type { App, Credential } from 'firebase-admin/app';
import type { Clock } from 'nest-keel/context';
import type { IdentityEnricher } from './guards/identity-enricher.js';
import type { TokenVerifier } from './tokens/token-verifier.js';

/** Which cookie holds a Firebase session, and who may send it. */
export interface SessionCookieOptions {
  /** The cookie's name. Firebase Hosting forwards a cookie only if it is called `__session`. */
  name: string;
  /**
   * Other origins, such as `https://app.example.com`, whose pages may make changes with the cookie.
   * Default: none, so the application's own origin alone.
   */
  allowedOrigins?: readonly string[];
}

/** For `FirebaseAuthModule.forRoot`. */
export interface FirebaseAuthModuleOptions {
  /** Required, unless `app` or `verifier` is given. */
  projectId?: string;
  /** Used by `checkRevoked` alone. Default: Google's application default credentials. */
  credential?: Credential;
  /** The agent for firebase-admin's requests, such as a proxy's. Default: Node's global agent. */
  httpAgent?: Agent;
  /** An existing Firebase app, whose project id, credential and agent are used. It is not closed. */
  app?: App;
  /** A class or an object that verifies tokens instead of firebase-admin. */
  verifier?: Type<TokenVerifier> | TokenVerifier;
  /**
   * A class or an object that makes the `Identity` from a verified token. Default: one that reads
   * the claims `name`, `email` and `firebase.tenant`.
   */
  enricher?: Type<IdentityEnricher> | IdentityEnricher;
  /** The modules that export what the verifier and enricher classes inject. */
  imports?: ModuleMetadata['imports'];
  /**
   * Globs of routes that need no token, with the global prefix. `*` matches within one segment, and
   * `**` across segments.
   */
  publicPaths?: readonly string[];
  /** Accepts a Firebase session cookie from a request that has no Bearer header. Default: off. */
  sessionCookie?: SessionCookieOptions;
  /** The header in which a caller asks for a tenant. The `enricher` must check their membership. */
  tenantHeader?: string;
  /** Accepts the tokens of this Identity Platform tenant alone. Default: any tenant, or none. */
  tenantId?: string;
  /**
   * Asks Firebase on every request whether the user is revoked, disabled or deleted, and turns the
   * token cache off. Default: false.
   */
  checkRevoked?: boolean;
  /** How many verified tokens to keep, each for 5 minutes at most; 0 for none. Default: 10,000. */
  cacheSize?: number;
  /** How long a verification may take before the answer is 503. Default: 5,000 ms. */
  timeoutMs?: number;
  /** Allows `FIREBASE_AUTH_EMULATOR_HOST`, and so unsigned tokens. Default: false. */
  allowEmulator?: boolean;
  /** Whether `FirebaseAuthGuard` and `IdentityGuard` are global guards. Default: true. */
  global?: boolean;
  /** The clock of the cache and of `timeoutMs`, not of firebase-admin. Default: the system clock. */
  clock?: Clock;
}

/** What the factory of `forRootAsync` gives: every option but classes, `imports` and `global`. */
export interface FirebaseAuthFactoryOptions extends Omit<
  FirebaseAuthModuleOptions,
  'verifier' | 'enricher' | 'imports' | 'global'
> {
  verifier?: TokenVerifier;
  enricher?: IdentityEnricher;
}

/** For `FirebaseAuthModule.forRootAsync`. Classes and `global` stand beside the factory. */
export interface FirebaseAuthModuleAsyncOptions
  extends
    ConfigurableModuleAsyncOptions<FirebaseAuthFactoryOptions>,
    Pick<FirebaseAuthModuleOptions, 'verifier' | 'enricher' | 'global'> {}
