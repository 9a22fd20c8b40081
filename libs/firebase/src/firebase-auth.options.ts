import type { Agent } from 'node:http';
import type { ConfigurableModuleAsyncOptions, ModuleMetadata, Type } from '@nestjs/common';
import type { App, Credential } from 'firebase-admin/app';
import { type Clock, systemClock } from 'nest-keel/context';
import { HTTP_TOKEN, OptionChecker, optionsToken, withDefaults } from '#internal';
import type { HttpRequest } from '#nest-internals/handlers/request';
import { isOrigin } from './guards/cross-site.js';
import type { IdentityEnricher } from './guards/identity-enricher.js';
import { PUBLIC_PATH, publicPathTest } from './guards/public-paths.js';
import { refuseEmulatorUnless } from './sdk/emulator.js';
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

/** The options, checked and with their defaults. */
export interface FirebaseAuthSettings extends FirebaseAuthFactoryOptions {
  checkRevoked: boolean;
  cacheSize: number;
  timeoutMs: number;
  allowEmulator: boolean;
  clock: Clock;
  isPublicPath(request: HttpRequest): boolean;
}

export const FIREBASE_AUTH_OPTIONS = optionsToken('FirebaseAuthModule');
/** `documentAccess` finds the settings by this symbol, without loading firebase-admin. */
export const FIREBASE_AUTH_SETTINGS = Symbol.for('nest-keel.firebase.Settings');
const check = new OptionChecker('FirebaseAuthModule');

const DEFAULTS = {
  checkRevoked: false,
  cacheSize: 10_000,
  timeoutMs: 5_000,
  allowEmulator: false,
  clock: systemClock,
};
const SDK_KEYS = ['projectId', 'credential', 'httpAgent', 'app'] as const;
const KEYS = [
  ...SDK_KEYS,
  'verifier',
  'enricher',
  'publicPaths',
  'sessionCookie',
  'tenantHeader',
  'tenantId',
  ...Object.keys(DEFAULTS),
];
const HEADER_NAME = /^[\w-]+$/;
// lru-cache allocates its slots up front.
const MAX_CACHE_SIZE = 10_000_000;

/** Checks the options and adds the defaults. `beside` holds what was given outside the factory. */
export function toSettings(
  options: FirebaseAuthFactoryOptions,
  beside: Pick<FirebaseAuthModuleOptions, 'verifier' | 'enricher'>,
): FirebaseAuthSettings {
  check.required('options', options).keys('options', options, KEYS);
  const { publicPaths = [], tenantHeader, clock } = options;
  check
    .array('publicPaths', publicPaths)
    .string('tenantHeader', tenantHeader)
    .that('tenantHeader', tenantHeader, HEADER_NAME.test(tenantHeader ?? ''), 'a header name')
    .that(
      'tenantHeader',
      tenantHeader,
      Boolean(options.enricher ?? beside.enricher),
      'given with an enricher, which checks that the user belongs to the tenant',
    )
    .string('tenantId', options.tenantId)
    .boolean('checkRevoked', options.checkRevoked)
    .integer('cacheSize', options.cacheSize, { min: 0, max: MAX_CACHE_SIZE })
    .duration('timeoutMs', options.timeoutMs, { min: 1 })
    .boolean('allowEmulator', options.allowEmulator)
    .clock(clock);
  for (const glob of publicPaths) {
    if (typeof glob === 'string' && PUBLIC_PATH.test(glob)) continue;
    check.fail('publicPaths', 'paths that start with / and use only * and ** as wildcards', glob);
  }
  if (options.sessionCookie !== undefined) checkSessionCookie(options.sessionCookie);
  refuseEmulatorUnless(options.allowEmulator === true);
  return {
    ...withDefaults(DEFAULTS, options),
    ...(!(options.verifier ?? beside.verifier) && sdkOptionsOf(options)),
    tenantHeader: tenantHeader?.toLowerCase(),
    isPublicPath: publicPathTest(publicPaths),
  };
}

function checkSessionCookie(cookie: SessionCookieOptions): void {
  check.keys('sessionCookie', cookie, ['name', 'allowedOrigins']);
  const { name, allowedOrigins = [] } = cookie;
  check
    .required('sessionCookie.name', name)
    .string('sessionCookie.name', name)
    .that('sessionCookie.name', name, HTTP_TOKEN.test(name), 'a cookie name')
    .array('sessionCookie.allowedOrigins', allowedOrigins);
  for (const origin of allowedOrigins) {
    if (isOrigin(origin)) continue;
    const expected = 'like https://app.example.com (lower case; no path, wildcard or default port)';
    check.fail('each of sessionCookie.allowedOrigins', expected, origin);
  }
}

function sdkOptionsOf({ app, ...given }: FirebaseAuthFactoryOptions): FirebaseAuthFactoryOptions {
  check.that('app', app && typeof app, typeof app?.options === 'object', 'a Firebase app');
  const credential = given.credential ?? app?.options.credential;
  const httpAgent = given.httpAgent ?? app?.options.httpAgent;
  // A credential made from a service account has a `projectId`.
  const projectId =
    given.projectId ??
    app?.options.projectId ??
    (credential as { projectId?: string } | undefined)?.projectId;
  if (projectId === undefined) {
    check.fail(
      'projectId',
      'given, or firebase-admin would look for one on the network',
      projectId,
    );
  }
  check
    .that(
      'projectId',
      projectId,
      typeof projectId === 'string' && /^[^\s"']+$/.test(projectId),
      'a project id, without spaces or quotes',
    )
    // Only the type is shown: a service account key given here by mistake must not reach the log.
    .that(
      'credential',
      credential && typeof credential,
      typeof credential?.getAccessToken === 'function',
      "a Credential, such as firebase-admin's cert(serviceAccount)",
    )
    .that(
      'httpAgent',
      httpAgent,
      typeof httpAgent === 'object' && 'addRequest' in (httpAgent ?? {}),
      'an http.Agent',
    );
  return { projectId, credential, httpAgent };
}
