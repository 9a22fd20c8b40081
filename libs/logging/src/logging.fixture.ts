import { Test } from '@nestjs/testing';
import { AppLogger, LoggingModule } from 'nest-keel/logging';
import { startApp } from '#test/app';
import { LogLines } from '#test/logs';

/** Boots applications with `LoggingModule`, and closes them after each test. */
export function useLogging() {
  const apps = [];
  afterEach(() => Promise.all(apps.splice(0).map((app) => app.close())));

  function withLogging(options, metadata) {
    const log = new LogLines();
    const logging = LoggingModule.forRoot({ destination: log, ...options });
    return { log, root: { ...metadata, imports: [...(metadata.imports ?? []), logging] } };
  }

  return {
    async boot(options = {}, metadata = {}) {
      const { log, root } = withLogging(options, metadata);
      const app = await (await Test.createTestingModule(root).compile()).init();
      apps.push(app);
      log.text = '';
      return { app, log, logger: app.get(AppLogger) };
    },

    async listen(adapter, options = {}, metadata = {}, appOptions = {}) {
      const { log, root } = withLogging(options, metadata);
      const { app, url } = await startApp(adapter, root, { logger: undefined, ...appOptions });
      apps.push(app);
      log.text = '';
      return { app, url, log };
    },
  };
}
