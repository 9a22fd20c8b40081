import type { Dialect, Expression } from 'kysely';
import { PostgresEngine } from './postgres.engine.js';
import { SqliteEngine } from './sqlite.engine.js';

/** All that differs between SQLite and PostgreSQL. */
export interface Engine {
  /** Where the database is, for messages. It holds no password. */
  readonly location: string;
  /** The type of a primary key that counts up and is never reused. */
  readonly idColumn: Expression<unknown>;
  /** Connects on first use, and gives up on the database after `timeoutMs`. */
  createDialect(timeoutMs: number): Dialect;
  /** Whether the error is the database's fault, and not the query's. */
  isOutage(error: unknown): boolean;
}

/** Throws for a URL that no engine takes. */
export function engineFor(url: string): Engine {
  // A plain path alone: `file::memory:` or `?mode=ro` would be taken for part of a file's name.
  if (/^file:(?!:|\/\/[^/])[^?]+$/.test(url)) return new SqliteEngine(url);
  if (/^postgres(ql)?:\/\//.test(url)) return new PostgresEngine(url);
  throw new TypeError('A database URL starts with file: or postgres://');
}
