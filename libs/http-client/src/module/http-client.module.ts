import {
  type ConfigurableModuleAsyncOptions,
  ConfigurableModuleBuilder,
  type DynamicModule,
  Module,
  type OnApplicationShutdown,
  type Provider,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { LOG_SINK, type LogSink } from 'nest-keel/context';
import type { ResilienceRegistry } from 'nest-keel/resilience';
import { checkBesideFactory, RESILIENCE_REGISTRY } from '#internal';
import { modulesProviding } from '#nest-internals/module-records';
import { HttpClient } from '../http-client.js';
import type { HttpClientModuleOptions } from '../http-client.options.js';
import { httpClientToken } from './inject-http-client.decorator.js';

/** Where a client can be injected, and under which name. */
export interface HttpClientRegistration {
  /** What `@InjectHttpClient` asks for. The client's policies are named `http.<name>`. */
  name: string;
  /** Makes the client injectable in every module. Default: false. */
  global?: boolean;
}

/** The argument of `HttpClientModule.registerAsync`. */
export interface HttpClientModuleAsyncOptions
  extends ConfigurableModuleAsyncOptions<HttpClientModuleOptions>, HttpClientRegistration {}

const { ConfigurableModuleClass, MODULE_OPTIONS_TOKEN } =
  new ConfigurableModuleBuilder<HttpClientModuleOptions>({ moduleName: 'HttpClient' })
    .setExtras<Partial<HttpClientRegistration>>(
      { name: undefined, global: false },
      (module, { name, global }) => ({
        ...module,
        global,
        providers: [...(module.providers ?? []), clientProvider(name!)],
        exports: [httpClientToken(name!)],
      }),
    )
    .build();

/** Provides one named `HttpClient` for each registration, and closes it at shutdown. */
@Module({ providers: [{ provide: MODULE_OPTIONS_TOKEN, useFactory: refuseBareImport }] })
export class HttpClientModule {
  // It does not extend `ConfigurableModuleClass`, whose type would make `name` optional.

  /** Registers one client under `options.name`. */
  static register(options: HttpClientModuleOptions & HttpClientRegistration): DynamicModule {
    return { ...ConfigurableModuleClass.register(options), module: this };
  }

  /** Registers one client with options from a factory. `name` and `global` stand beside the factory. */
  static registerAsync(options: HttpClientModuleAsyncOptions): DynamicModule {
    checkBesideFactory('HttpClientModule', options, 'name', 'global');
    return { ...ConfigurableModuleClass.registerAsync(options), module: this };
  }
}

class InjectedHttpClient extends HttpClient implements OnApplicationShutdown {
  onApplicationShutdown(): Promise<void> {
    return this.close();
  }
}

function clientProvider(name: string): Provider {
  return {
    provide: httpClientToken(name),
    inject: [
      ModulesContainer,
      MODULE_OPTIONS_TOKEN,
      { token: RESILIENCE_REGISTRY, optional: true },
      { token: LOG_SINK, optional: true },
    ],
    useFactory(
      modules: ModulesContainer,
      options: HttpClientModuleOptions = {},
      registry?: ResilienceRegistry,
      sink?: LogSink,
    ) {
      checkUnambiguous(modules, name);
      return new InjectedHttpClient({ ...options, name, logger: options.logger ?? sink }, registry);
    },
  };
}

/**
 * Stops the boot if a module can inject two clients named `name`, because Nest would silently pick
 * one. Separate modules may each have their own client of that name.
 */
function checkUnambiguous(modules: ModulesContainer, name: string): void {
  const clients = modulesProviding(modules, httpClientToken(name));
  // Nest adds the global modules to the end of every module's imports, so a local client wins.
  const local = clients.filter(({ isGlobal }) => !isGlobal);
  const seesTwo = [...modules.values()].some(
    ({ imports }) => local.filter((client) => imports.has(client)).length > 1,
  );
  if (!seesTwo && clients.length - local.length <= 1) return;
  throw new Error(`HttpClientModule: two clients are named "${name}"; give each its own name`);
}

function refuseBareImport(): never {
  throw new Error(
    'Import HttpClientModule.register({ name }), not the bare HttpClientModule; global: true offers a client to every module',
  );
}
