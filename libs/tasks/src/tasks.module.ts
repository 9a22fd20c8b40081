import {
  type ConfigurableModuleAsyncOptions,
  ConfigurableModuleBuilder,
  type DynamicModule,
  Module,
  type OnApplicationShutdown,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { LOG_SINK, type LogSink } from 'nest-keel/context';
import { checkBesideFactory, needsForRoot } from '#internal';
import { checkImportedOnce, shutDown } from '#nest-internals/module-records';
import { TASKS_OPTIONS, type TasksModuleOptions } from './tasks.options.js';
import { Tasks } from './tasks.service.js';

const { ConfigurableModuleClass } = new ConfigurableModuleBuilder<TasksModuleOptions>({
  optionsInjectionToken: TASKS_OPTIONS,
})
  .setClassMethodName('forRoot')
  .setExtras({ global: true }, (module, { global = true }) => ({ ...module, global }))
  .build();

/** Provides `Tasks`, globally by default, and lets running tasks finish at shutdown. */
@Module({
  providers: [
    needsForRoot('TasksModule'),
    {
      provide: Tasks,
      inject: [TASKS_OPTIONS, { token: LOG_SINK, optional: true }],
      useFactory: (options: TasksModuleOptions = {}, sink?: LogSink) =>
        new Tasks({ ...options, logger: options.logger ?? sink }),
    },
  ],
  exports: [Tasks],
})
export class TasksModule extends ConfigurableModuleClass implements OnApplicationShutdown {
  static override forRoot(options: TasksModuleOptions & { global?: boolean } = {}): DynamicModule {
    return super.forRoot(options);
  }

  static override forRootAsync(
    options: ConfigurableModuleAsyncOptions<TasksModuleOptions> & { global?: boolean },
  ): DynamicModule {
    checkBesideFactory('TasksModule', options, 'global');
    return super.forRootAsync(options);
  }

  /** @internal */
  constructor(
    modules: ModulesContainer,
    private readonly tasks: Tasks,
  ) {
    super();
    checkImportedOnce(modules, 'TasksModule');
    // Tasks must drain after the server has closed and before any pool does.
    shutDown(modules, TasksModule, 'first');
  }

  onApplicationShutdown(): Promise<void> {
    // A test may replace `Tasks` with a mock that has no `close`.
    return this.tasks.close?.();
  }
}
