import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type Dialect, sql } from 'kysely';
import type { Engine } from './engine.js';
import { LibsqlDialect } from './libsql.dialect.js';

const OUTAGE_CODE = /^SQLITE_(BUSY|LOCKED|FULL|IOERR|CANTOPEN)/;

export class SqliteEngine implements Engine {
  readonly location: string;
  readonly idColumn = sql`integer primary key autoincrement`;

  constructor(url: string) {
    this.location = url.startsWith('file:///')
      ? fileURLToPath(url)
      : resolve(url.replace('file:', ''));
  }

  createDialect(timeoutMs: number): Dialect {
    return new LibsqlDialect(this.location, timeoutMs);
  }

  isOutage(error: unknown): boolean {
    return OUTAGE_CODE.test((Object(error) as { code?: string }).code ?? '');
  }
}
