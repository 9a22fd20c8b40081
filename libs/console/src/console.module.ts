import { ConfigurableModuleBuilder, type DynamicModule, Module } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { needsForRoot } from '#internal';
import { modulesProviding } from '#nest-internals/module-records';
import {
  checkAccessOptions,
  checkAsyncOptions,
  checkOptions,
  CONSOLE_OPTIONS,
  type ConsoleFactoryOptions,
  type ConsoleModuleAsyncOptions,
  type ConsoleModuleOptions,
} from './console.options.js';
import { CircuitSwitch } from './routes/circuit-switch.js';
import { ConsoleAccess } from './routes/console-access.js';
import { consoleController } from './routes/console.controller.js';
import { StateReader } from './state/state-reader.js';

const { ConfigurableModuleClass } = new ConfigurableModuleBuilder<ConsoleFactoryOptions>({
  optionsInjectionToken: CONSOLE_OPTIONS,
})
  .setClassMethodName('forRoot')
  .build();

/** Serves a page on which operators watch the policies and switch breakers. It needs `RbacModule`. */
@Module({ providers: [needsForRoot('ConsoleModule')] })
export class ConsoleModule extends ConfigurableModuleClass {
  static override forRoot(options: ConsoleModuleOptions): DynamicModule {
    checkOptions(options);
    const { path, guards, imports, ...access } = options;
    checkAccessOptions(access);
    return assemble({ ...super.forRoot(access), imports }, { path, guards }, access);
  }

  static override forRootAsync(options: ConsoleModuleAsyncOptions): DynamicModule {
    checkAsyncOptions(options);
    return assemble(super.forRootAsync(options), options);
  }

  /** @internal */
  constructor(modules: ModulesContainer) {
    super();
    if (modulesProviding(modules, CONSOLE_OPTIONS).length === 1) return;
    throw new Error('ConsoleModule is imported twice. Import it in the root module alone');
  }
}

function assemble(
  module: DynamicModule,
  { path = 'keel', guards = [] }: Pick<ConsoleModuleOptions, 'path' | 'guards'>,
  access?: ConsoleFactoryOptions,
): DynamicModule {
  return {
    ...module,
    controllers: [consoleController(path, guards, access)],
    providers: [...(module.providers ?? []), ConsoleAccess, StateReader, CircuitSwitch],
  };
}
