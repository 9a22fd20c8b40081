import {
  type ConfigurableModuleAsyncOptions,
  ConfigurableModuleBuilder,
  type DynamicModule,
  Module,
  type OnApplicationShutdown,
  type Provider,
} from '@nestjs/common';
import { LOG_SINK, type LogSink } from 'nest-keel/context';
import type { ResilienceRegistry } from 'nest-keel/resilience';
import { checkBesideFactory, RESILIENCE_REGISTRY } from '#internal';
import { HttpClient } from './http-client.js';
import type { HttpClientModuleOptions } from './http-client.options.js';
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
@Module({})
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
      MODULE_OPTIONS_TOKEN,
      { token: RESILIENCE_REGISTRY, optional: true },
      { token: LOG_SINK, optional: true },
    ],
    useFactory: (
      options: HttpClientModuleOptions = {},
      registry?: ResilienceRegistry,
      sink?: LogSink,
    ) => new InjectedHttpClient({ ...options, name, logger: options.logger ?? sink }, registry),
  };
}
