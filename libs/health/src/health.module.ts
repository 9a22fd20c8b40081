import {
  ConfigurableModuleBuilder,
  type DynamicModule,
  Module,
  type Provider,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { TerminusModule } from '@nestjs/terminus';
import { RequestContextModule } from 'nest-keel/http-server';
import { needsForRoot } from '#internal';
import { modulesProviding } from '#nest-internals/module-records';
import { CheckRunner } from './checks/check-runner.js';
import { checkProviders, CheckSet } from './checks/check-set.js';
import { healthControllerAt } from './routes/health.controller.js';
import {
  checkStaticOptions,
  type HealthFactoryOptions,
  HEALTH_OPTIONS,
  HEALTH_SETTINGS,
  type HealthModuleAsyncOptions,
  type HealthModuleOptions,
  type HealthSettings,
  toSettings,
} from './health.options.js';
import { HealthService } from './health.service.js';

const { ConfigurableModuleClass } = new ConfigurableModuleBuilder<HealthFactoryOptions>({
  optionsInjectionToken: HEALTH_OPTIONS,
})
  .setClassMethodName('forRoot')
  .build();

/** Serves `/health`, `/health/ready` and `/health/live`. */
@Module({
  // Failures go to the application's own sink; Terminus would log them a second time.
  imports: [RequestContextModule, TerminusModule.forRoot({ logger: false })],
  providers: [needsForRoot('HealthModule', HEALTH_SETTINGS), CheckRunner, CheckSet, HealthService],
})
export class HealthModule extends ConfigurableModuleClass {
  static override forRoot(options: HealthModuleOptions = {}): DynamicModule {
    checkStaticOptions(options, 'forRoot');
    const { checks, imports, path, ...rest } = options;
    return assemble(super.forRoot(rest), { checks, imports, path });
  }

  static override forRootAsync(options: HealthModuleAsyncOptions): DynamicModule {
    checkStaticOptions(options, 'forRootAsync');
    return assemble(super.forRootAsync(options), options);
  }
}

function assemble(
  module: DynamicModule,
  { checks = [], imports = [], path = 'health' }: HealthModuleOptions,
): DynamicModule {
  const useFactory = (options: HealthFactoryOptions): HealthSettings => {
    const settings = toSettings(options);
    return { ...settings, checks: [...checks, ...settings.checks] };
  };
  return {
    ...module,
    imports,
    controllers: [healthControllerAt(path)],
    providers: [
      ...(module.providers ?? []),
      claimPath(path),
      ...checkProviders(checks),
      { provide: HEALTH_SETTINGS, inject: [HEALTH_OPTIONS], useFactory },
    ],
  };
}

/** Stops the boot if two modules share `path`: Express would never run the second one's checks. */
function claimPath(path: string): Provider {
  const route = `/${path.replace(/^\/|\/$/g, '').toLowerCase()}`;
  const token = Symbol.for(`nest-keel.health.path:${route}`);
  const useFactory = (modules: ModulesContainer): string => {
    if (modulesProviding(modules, token).length === 1) return route;
    throw new Error(
      `HealthModule is imported twice for ${route}. List all checks in one import, or give each its own path`,
    );
  };
  return { provide: token, inject: [ModulesContainer], useFactory };
}
