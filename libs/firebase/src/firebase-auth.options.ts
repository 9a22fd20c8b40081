import type { Agent } from 'node:http';
import type { ConfigurableModuleAsyncOptions, ModuleMetadata, Type } from '@nestjs/common';
import type { App, Credential } from 'firebase-admin/app';
import { type Clock, systemClock } from 'nest-keel/context';
import { OptionChecker, optionsToken, withDefaults } from '#internal';
import { refuseEmulatorUnless } from './emulator.js';
import type { HttpRequest } from './http-request.js';
import type { IdentityEnricher } from './identity-enricher.js';
import { PUBLIC_PATH, publicPathTest } from './public-paths.js';
import type { TokenVerifier } from './token-verifier.js';

/** For `FirebaseAuthModule.forRoot`. */
export interface FirebaseAuthModuleOptions {
  /** Required, unless `app` or `verifier` is given. */
  projectId?: string;
  /** Used by `checkRevoked` alone. Default: Google's application default credentials. */
  credential?: Credential;
  /** Carries the SDK's requests, as through a proxy. Default: Node's global agent. */
  httpAgent?: Agent;
  /** An existing Firebase app, whose project id, credential and agent are used. It is left open. */
  app?: App;
  /** Takes the place of firebase-admin: a class or an object. */
  verifier?: Type<TokenVerifier> | TokenVerifier;
  /** A class or an object. Default: one that reads `name`, `email` and `firebase.tenant`. */
  enricher?: Type<IdentityEnricher> | IdentityEnricher;
  /** The modules that export what the verifier and enricher classes inject. */
  imports?: ModuleMetadata['imports'];
  /** Routes that need no token, global prefix included. `*` stays within a segment, `**` does not. */
  publicPaths?: readonly string[];
  /** The header in which a caller asks for a tenant. Needs an `enricher` to judge the request. */
  tenantHeader?: string;
  /** Accepts the tokens of this Identity Platform tenant alone. Default: those of any, or none. */
  tenantId?: string;
  /** Asks Firebase about the user on every request, and caches nothing. Default: false. */
  checkRevoked?: boolean;
  /** How many verified tokens to keep, each for 5 minutes at most; 0 for none. Default: 10,000. */
  cacheSize?: number;
  /** How long a verification may take before the answer is 503. Default: 5,000 ms. */
  timeoutMs?: number;
  /** Lets the boot go on with `FIREBASE_AUTH_EMULATOR_HOST` set. Default: false. */
  allowEmulator?: boolean;
  /** Whether the two guards stand before every route. Default: true. */
  global?: boolean;
  /** Times the cache and `timeoutMs`; firebase-admin keeps the real time. Default: the system clock. */
  clock?: Clock;
}

/** What the factory of `forRootAsync` gives: all but what shapes the module graph. */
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

export interface Settings extends FirebaseAuthFactoryOptions {
  checkRevoked: boolean;
  cacheSize: number;
  timeoutMs: number;
  allowEmulator: boolean;
  clock: Clock;
  isPublicPath(request: HttpRequest): boolean;
}

export const FIREBASE_AUTH_OPTIONS = optionsToken('FirebaseAuthModule');
export const SETTINGS = Symbol.for('nest-keel.firebase.Settings');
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
  'tenantHeader',
  'tenantId',
  ...Object.keys(DEFAULTS),
];
const HEADER_NAME = /^[\w-]+$/;
// lru-cache allocates its slots up front.
const MAX_CACHE_SIZE = 10_000_000;

/** `beside` is what was given outside the factory. */
export function toSettings(
  options: FirebaseAuthFactoryOptions,
  beside: Pick<FirebaseAuthModuleOptions, 'verifier' | 'enricher'>,
): Settings {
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
  refuseEmulatorUnless(options.allowEmulator === true);
  return {
    ...withDefaults(DEFAULTS, options),
    ...(!(options.verifier ?? beside.verifier) && sdkOptionsOf(options)),
    tenantHeader: tenantHeader?.toLowerCase(),
    isPublicPath: publicPathTest(publicPaths),
  };
}

function sdkOptionsOf({ app, ...given }: FirebaseAuthFactoryOptions): FirebaseAuthFactoryOptions {
  check.that('app', app && typeof app, typeof app?.options === 'object', 'a Firebase app');
  const credential = given.credential ?? app?.options.credential;
  const httpAgent = given.httpAgent ?? app?.options.httpAgent;
  // A service account knows its project.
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
