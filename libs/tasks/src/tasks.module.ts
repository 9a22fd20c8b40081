import {
  type ConfigurableModuleAsyncOptions,
  ConfigurableModuleBuilder,
  type DynamicModule,
  Inject,
  Module,
  type OnApplicationShutdown,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { LOG_SINK, type LogSink } from 'nest-keel/context';
import { checkBesideFactory, needsForRoot } from '#internal';
import type { TasksModuleOptions } from './tasks.options.js';
import { Tasks } from './tasks.service.js';

const { ConfigurableModuleClass, MODULE_OPTIONS_TOKEN } =
  new ConfigurableModuleBuilder<TasksModuleOptions>({ moduleName: 'Tasks' })
    .setClassMethodName('forRoot')
    .setExtras({ global: true }, (module, { global = true }) => ({ ...module, global }))
    .build();

/** Provides `Tasks`, globally by default, and lets running tasks finish at shutdown. */
@Module({
  providers: [
    needsForRoot('TasksModule', MODULE_OPTIONS_TOKEN),
    {
      provide: Tasks,
      inject: [MODULE_OPTIONS_TOKEN, { token: LOG_SINK, optional: true }],
      useFactory: (options: TasksModuleOptions = {}, sink?: LogSink) =>
        new Tasks({ ...options, logger: options.logger ?? sink }),
    },
  ],
  exports: [Tasks],
})
export class TasksModule extends ConfigurableModuleClass implements OnApplicationShutdown {
  /** @internal */
  constructor(
    @Inject(Tasks) private readonly tasks: Tasks,
    @Inject(ModulesContainer) modules: ModulesContainer,
  ) {
    super();
    // Tasks must drain after the server has closed and before any pool does, and Nest has no hook
    // in between. It shuts modules down by rising distance from the root, so this one goes first.
    for (const module of modules.values()) {
      if (module.metatype === TasksModule) module.distance = -1;
    }
  }

  static override forRoot(options: TasksModuleOptions & { global?: boolean } = {}): DynamicModule {
    return super.forRoot(options);
  }

  static override forRootAsync(
    options: ConfigurableModuleAsyncOptions<TasksModuleOptions> & { global?: boolean },
  ): DynamicModule {
    checkBesideFactory('TasksModule', options, 'global');
    return super.forRootAsync(options);
  }

  onApplicationShutdown(): Promise<void> {
    // A test's stand-in for `Tasks` need not have it.
    return this.tasks.close?.();
  }
}
