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
import { checkBesideFactory, checkImportedOnce, needsForRoot, OptionChecker } from '#internal';
import { FirebaseAuthGuard } from './firebase-auth.guard.js';
import {
  FIREBASE_AUTH_OPTIONS,
  type FirebaseAuthFactoryOptions,
  type FirebaseAuthModuleAsyncOptions,
  type FirebaseAuthModuleOptions,
  type Settings,
  SETTINGS,
  toSettings,
} from './firebase-auth.options.js';
import { GlobalGuards } from './global-guards.js';
import { IdentityGuard } from './identity.guard.js';
import { defaultEnricher, IDENTITY_ENRICHER } from './identity-enricher.js';
import { SdkVerifier } from './sdk-verifier.js';
import { TokenChecker } from './token-checker.js';
import { TOKEN_VERIFIER } from './token-verifier.js';

type Shape = Pick<FirebaseAuthModuleOptions, 'verifier' | 'enricher' | 'global'>;

const check = new OptionChecker('FirebaseAuthModule');
const { ConfigurableModuleClass } = new ConfigurableModuleBuilder<FirebaseAuthFactoryOptions>({
  optionsInjectionToken: FIREBASE_AUTH_OPTIONS,
})
  .setClassMethodName('forRoot')
  .build();

/** Authenticates requests by their Firebase ID token. Routes are closed unless marked public. */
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
    // A `tenantId` or `checkRevoked` that was ignored here would let more callers in.
    checkBesideFactory('FirebaseAuthModule', options, 'verifier', 'enricher', 'global');
    return assemble(super.forRootAsync(options), options);
  }

  /** @internal */
  constructor(modules: ModulesContainer) {
    super();
    checkImportedOnce(modules, 'FirebaseAuthModule');
  }
}

function assemble(module: DynamicModule, shape: Shape): DynamicModule {
  check.boolean('global', shape.global);
  return {
    ...module,
    providers: [
      ...(module.providers ?? []),
      {
        provide: SETTINGS,
        inject: [FIREBASE_AUTH_OPTIONS],
        useFactory: (options: FirebaseAuthFactoryOptions) => toSettings(options, shape),
      },
      ...part(TOKEN_VERIFIER, 'verifier', 'verify', shape, (settings) => new SdkVerifier(settings)),
      ...part(IDENTITY_ENRICHER, 'enricher', 'enrich', shape, () => defaultEnricher),
      TokenChecker,
      FirebaseAuthGuard,
      IdentityGuard,
      ...(shape.global === false ? [] : [GlobalGuards]),
    ],
    // Also with `global: false`, so that `@UseGuards` in any module finds what the guards inject.
    exports: [SETTINGS, IDENTITY_ENRICHER, TokenChecker, FirebaseAuthGuard, IdentityGuard],
  };
}

/** Provides `token` from the class or object beside the factory, the factory's object, or the default. */
function part(
  token: symbol,
  option: 'verifier' | 'enricher',
  method: string,
  shape: Shape,
  fallback: (settings: Settings) => object,
): Provider[] {
  const beside = shape[option];
  const classes = typeof beside === 'function' ? [beside as Type] : [];
  const useFactory = (settings: Settings, instance: unknown = beside): unknown => {
    check.that(option, settings[option], instance === undefined, 'given in one place');
    const chosen = instance ?? settings[option] ?? fallback(settings);
    const valid = typeof (chosen as Record<string, unknown>)[method] === 'function';
    const expected = `an object with a method ${method}, or such a class outside useFactory`;
    return valid ? chosen : check.fail(option, expected, chosen);
  };
  return [...classes, { provide: token, inject: [SETTINGS, ...classes], useFactory }];
}
