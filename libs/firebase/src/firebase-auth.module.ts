import {
  ConfigurableModuleBuilder,
  type DynamicModule,
  Global,
  Module,
  type Provider,
  type Type,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { RequestContextModule } from 'nest-keel/http-server';
import { checkOptionalAuthIsNotPublic } from 'nest-keel/rbac';
import { checkBesideFactory, needsForRoot, OptionChecker } from '#internal';
import { checkImportedOnce } from '#nest-internals/module-records';
import { FirebaseAuthGuard } from './guards/firebase-auth.guard.js';
import type {
  FirebaseAuthFactoryOptions,
  FirebaseAuthModuleAsyncOptions,
  FirebaseAuthModuleOptions,
} from './firebase-auth.options.js';
import {
  FIREBASE_AUTH_OPTIONS,
  FIREBASE_AUTH_SETTINGS,
  type FirebaseAuthSettings,
  toSettings,
} from './firebase-auth.settings.js';
import { GlobalGuards } from './guards/global-guards.js';
import { IdentityGuard } from './guards/identity.guard.js';
import { defaultEnricher, IDENTITY_ENRICHER } from './guards/identity-enricher.js';
import { SdkVerifier } from './sdk/sdk-verifier.js';
import { TokenChecker } from './tokens/token-checker.js';
import { TOKEN_VERIFIER } from './tokens/token-verifier.js';

/** The options that decide which providers the module has, and so cannot wait for a factory. */
type StaticOptions = Pick<FirebaseAuthModuleOptions, 'verifier' | 'enricher' | 'global'>;

const check = new OptionChecker('FirebaseAuthModule');
const { ConfigurableModuleClass } = new ConfigurableModuleBuilder<FirebaseAuthFactoryOptions>({
  optionsInjectionToken: FIREBASE_AUTH_OPTIONS,
})
  .setClassMethodName('forRoot')
  .build();

/**
 * Authenticates requests by their Firebase ID token or session cookie. Every route needs one, unless
 * it is `@Public()`, `@OptionalAuth()` or in `publicPaths`.
 */
@Global()
@Module({ imports: [RequestContextModule], providers: [needsForRoot('FirebaseAuthModule')] })
export class FirebaseAuthModule extends ConfigurableModuleClass {
  static override forRoot(options: FirebaseAuthModuleOptions): DynamicModule {
    check.required('options', options);
    const { verifier, enricher, global, imports = [], ...rest } = options;
    check.array('imports', imports);
    return assemble({ ...super.forRoot(rest), imports }, { verifier, enricher, global });
  }

  static override forRootAsync(options: FirebaseAuthModuleAsyncOptions): DynamicModule {
    // Nest ignores other options here, and an ignored `tenantId` would let more callers in.
    checkBesideFactory('FirebaseAuthModule', options, 'verifier', 'enricher', 'global');
    return assemble(super.forRootAsync(options), options);
  }

  /** @internal */
  constructor(modules: ModulesContainer) {
    super();
    checkImportedOnce(modules, 'FirebaseAuthModule');
    checkOptionalAuthIsNotPublic(modules);
  }
}

function assemble(module: DynamicModule, staticOptions: StaticOptions): DynamicModule {
  check.boolean('global', staticOptions.global);
  return {
    ...module,
    providers: [
      ...(module.providers ?? []),
      {
        provide: FIREBASE_AUTH_SETTINGS,
        inject: [FIREBASE_AUTH_OPTIONS],
        useFactory: (options: FirebaseAuthFactoryOptions) => toSettings(options, staticOptions),
      },
      ...providersFor(
        TOKEN_VERIFIER,
        'verifier',
        'verify',
        staticOptions,
        (settings) => new SdkVerifier(settings),
      ),
      ...providersFor(
        IDENTITY_ENRICHER,
        'enricher',
        'enrich',
        staticOptions,
        () => defaultEnricher,
      ),
      TokenChecker,
      FirebaseAuthGuard,
      IdentityGuard,
      ...(staticOptions.global === false ? [] : [GlobalGuards]),
    ],
    // `@UseGuards` makes a new guard in the module where it is written, which needs these.
    exports: [
      FIREBASE_AUTH_SETTINGS,
      IDENTITY_ENRICHER,
      TokenChecker,
      FirebaseAuthGuard,
      IdentityGuard,
    ],
  };
}

/**
 * The providers for the `verifier` or the `enricher`. It comes from the class or object beside the
 * factory, or else from the factory's options, or else from `fallback`.
 */
function providersFor(
  token: symbol,
  option: 'verifier' | 'enricher',
  method: string,
  staticOptions: StaticOptions,
  fallback: (settings: FirebaseAuthSettings) => object,
): Provider[] {
  const beside = staticOptions[option];
  const classes = typeof beside === 'function' ? [beside as Type] : [];
  const useFactory = (settings: FirebaseAuthSettings, instance: unknown = beside): unknown => {
    check.that(option, settings[option], instance === undefined, 'given in one place');
    const chosen = instance ?? settings[option] ?? fallback(settings);
    const valid = typeof (chosen as Record<string, unknown>)[method] === 'function';
    const expected = `an object with a method ${method}, or such a class outside useFactory`;
    return valid ? chosen : check.fail(option, expected, chosen);
  };
  return [...classes, { provide: token, inject: [FIREBASE_AUTH_SETTINGS, ...classes], useFactory }];
}
