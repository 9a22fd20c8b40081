import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type Dialect, sql } from 'kysely';
import type { Engine } from './engine.js';
import { LibsqlDialect } from './libsql.dialect.js';

const OUTAGE_CODE = /^SQLITE_(BUSY|LOCKED|FULL|IOERR|CANTOPEN)/;

export class SqliteEngine implements Engine {
  readonly place: string;
  readonly idColumn = sql`integer primary key autoincrement`;

  constructor(url: string) {
    this.place = url.startsWith('file:///')
      ? fileURLToPath(url)
      : resolve(url.replace('file:', ''));
  }

  createDialect(timeoutMs: number): Dialect {
    return new LibsqlDialect(this.place, timeoutMs);
  }

  isOutage(error: unknown): boolean {
    return OUTAGE_CODE.test(Object(error).code);
  }
}
