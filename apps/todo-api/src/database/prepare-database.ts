import { Kysely, Migrator, sql } from 'kysely';
import { toError } from 'nest-keel/errors';
import { retry } from 'nest-keel/resilience';
import { DatabaseUnusable } from './database.errors.js';
import { type Engine, engineFor } from './engine.js';
import { migrationsFor } from './migrations/index.js';
import type { Tables } from './tables.js';

/** Long enough for a slow migration, or to wait for that of another instance. */
const MIGRATION_TIMEOUT_MS = 10 * 60_000;

/** Runs the pending migrations, under a lock. Throws `DatabaseUnusable` if it cannot. */
export async function prepareDatabase(url: string): Promise<void> {
  const engine = engineFor(url);
  // When instances create one SQLite file at once, SQLite may report a lock without waiting for it.
  const retryOutages = retry({
    attempts: 5,
    maxDurationMs: 2_000,
    retryIf: (error) => engine.isOutage(error),
  });
  try {
    await retryOutages.execute(() => migrate(engine));
  } catch (cause) {
    throw DatabaseUnusable({ location: engine.location, reason: explain(cause) }, { cause });
  }
}

async function migrate(engine: Engine): Promise<void> {
  const db = new Kysely<Tables>({ dialect: engine.createDialect(MIGRATION_TIMEOUT_MS) });
  try {
    const provider = { getMigrations: async () => migrationsFor(engine) };
    const { error } = await new Migrator({ db, provider }).migrateToLatest();
    if (error) throw toError(error);
    // Changes nothing, but finds a read-only database before the first user does.
    await db.updateTable('todos').set({ done: true }).where(sql.lit(false)).execute();
  } finally {
    await db.destroy();
  }
}

function explain(error: unknown): string {
  const { message, code }: NodeJS.ErrnoException = toError(error);
  const unknown = /previously executed migration (.+) is missing/.exec(message)?.[1];
  if (unknown) return `a newer release has migrated it, to ${unknown}; it is left as it was`;
  return message || String(code);
}
