import { type Clock, systemClock } from 'nest-keel/context';
import { HTTP_TOKEN, OptionChecker, optionsToken, withDefaults } from '#internal';
import type { HttpRequest } from '#nest-internals/handlers/request';
import type {
  FirebaseAuthFactoryOptions,
  FirebaseAuthModuleOptions,
  SessionCookieOptions,
} from './firebase-auth.options.js';
import { isOrigin } from './guards/origin.js';
import { PUBLIC_PATH, publicPathTest } from './guards/public-paths.js';
import { refuseEmulatorUnless } from './sdk/emulator.js';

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
