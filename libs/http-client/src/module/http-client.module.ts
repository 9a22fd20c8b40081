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

/** What stands beside `useFactory`. */
interface Registration {
  /** What `@InjectHttpClient` asks for. The client's policies are named `http.<name>`. */
  name: string;
  /** Makes the client injectable in every module. Default: false. */
  global?: boolean;
}

/** The builder's own type would make `name` optional. */
interface NamedModuleClass {
  new (): object;
  register(options: HttpClientModuleOptions & Registration): DynamicModule;
  registerAsync(
    options: ConfigurableModuleAsyncOptions<HttpClientModuleOptions> & Registration,
  ): DynamicModule;
}

const { ConfigurableModuleClass, MODULE_OPTIONS_TOKEN } =
  new ConfigurableModuleBuilder<HttpClientModuleOptions>({ moduleName: 'HttpClient' })
    .setExtras<Partial<Registration>>(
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
export class HttpClientModule extends (ConfigurableModuleClass as NamedModuleClass) {
  static override registerAsync(
    options: ConfigurableModuleAsyncOptions<HttpClientModuleOptions> & Registration,
  ): DynamicModule {
    checkBesideFactory('HttpClientModule', options, 'name', 'global');
    return super.registerAsync(options);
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

/** Modules may each have a client of one name. Where one sees two, Nest would pick without a word. */
function checkUnambiguous(modules: ModulesContainer, name: string): void {
  const clients = modulesProviding(modules, httpClientToken(name));
  // Nest lists the global modules among every module's imports, behind its own.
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
