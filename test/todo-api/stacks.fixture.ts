import { join } from 'node:path';
import Libsql from 'libsql';
import { loadConfig } from 'nest-keel/config';
import { ADAPTERS } from '#test/app';
import { LogLines } from '#test/logs';
import { describePostgres, queryPostgres, usePostgres } from '#test/postgres';
import { TodoClient } from '#test/todo-client';
import { scratchFolder } from '#test/todo-process';
import { createApp } from '../../apps/todo-api/src/create-app.js';
import { Settings } from '../../apps/todo-api/src/settings.js';

type Env = Record<string, string>;
export type RunningApp = Awaited<ReturnType<typeof startInProcess>>;

export const newSqliteUrl = () => `file:${join(scratchFolder(), 'todo.db')}`;

export const settingsFrom = (env: Env) => loadConfig(Settings, { env, argv: [], envFile: false });

/** todo-api from its source, in this process, on a free loopback port. The caller closes `app`. */
export async function startInProcess(env: Env, firebase?: object) {
  const settings = settingsFrom({ DATABASE_TIMEOUT: '30s', ...env });
  const logs = new LogLines();
  const app = await createApp(settings, { logs, firebase });
  await app.listen(0, '127.0.0.1');
  const query = (text: string) => queryDatabase(settings.databaseUrl, text);
  return { app, logs, query, api: new TodoClient(await app.getUrl()) };
}

/** Runs a statement behind the application's back. */
export async function queryDatabase(url: string, text: string) {
  if (!url.startsWith('file:')) return queryPostgres(url, text);
  const file = new Libsql(url.replace('file:', ''));
  try {
    if (text.startsWith('select')) return file.prepare(text).all();
    file.exec(`${text}; pragma wal_checkpoint(truncate)`);
    return [];
  } finally {
    file.close();
  }
}

/** Describes `suite` once for each database. Its argument gives the URL of a new, empty one. */
export function onEachDatabase(suite: (newDatabase: () => Promise<string>) => void) {
  describe('on SQLite', () => suite(async () => newSqliteUrl()));
  describePostgres('on PostgreSQL', () => {
    const postgres = usePostgres();
    suite(() => postgres().createDatabase());
  });
}

/** Describes `suite` for each database and adapter. What its argument starts is closed after it. */
export function onEachStack(
  suite: (start: (env?: Env, firebase?: object) => Promise<RunningApp>) => void,
) {
  onEachDatabase((newDatabase) =>
    describe.each(ADAPTERS)('and %s', (HTTP_ADAPTER) => {
      const started: RunningApp[] = [];
      afterAll(() => Promise.all(started.map(({ app }) => app.close())));
      suite(async (env, firebase) => {
        const DATABASE_URL = await newDatabase();
        started.push(await startInProcess({ HTTP_ADAPTER, DATABASE_URL, ...env }, firebase));
        return started.at(-1)!;
      });
    }),
  );
}

/** Matches a reply in the one error shape. */
export const refusal = (status: number, code: string, more: object = {}) => ({
  status,
  body: { code, message: expect.any(String), requestId: expect.any(String), ...more },
});
