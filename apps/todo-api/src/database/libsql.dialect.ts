import { accessSync, appendFileSync, constants, existsSync, mkdirSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import {
  type DialectAdapter,
  type Driver,
  SqliteAdapter,
  type SqliteDatabase,
  SqliteDialect,
} from 'kysely';
import Libsql from 'libsql';

/** Kysely's SQLite dialect on libsql, made safe for several processes on one file. */
export class LibsqlDialect extends SqliteDialect {
  private readonly file: Libsql.Database;

  constructor(path: string, timeoutMs: number) {
    const file = open(path, timeoutMs);
    super({ database: forKysely(file) });
    this.file = file;
  }

  override createDriver(): Driver {
    const driver = super.createDriver();
    // Takes the write lock up front, through `exec`. libsql never resets a prepared statement that
    // met a lock, and from then on it reports writes as done without committing them.
    driver.beginTransaction = async () => void this.file.exec('begin immediate');
    return driver;
  }

  override createAdapter(): DialectAdapter {
    return new TransactionalAdapter();
  }
}

/** Makes Kysely migrate in a transaction: all or nothing, and one instance at a time. */
class TransactionalAdapter extends SqliteAdapter {
  override get supportsTransactionalDdl(): boolean {
    return true;
  }
}

function open(path: string, timeoutMs: number): Libsql.Database {
  ensureFile(path);
  const file = new Libsql(path);
  file.defaultSafeIntegers(true);
  file.exec(`
    pragma busy_timeout = ${timeoutMs};
    pragma journal_mode = wal;
    pragma synchronous = full;
    pragma foreign_keys = on;
  `);
  return file;
}

/** Creates the file, or throws what is wrong with its path. libsql would throw a bare number. */
function ensureFile(path: string): void {
  if (!existsSync(dirname(path))) mkdirSync(dirname(path), { recursive: true });
  // Only a new file is opened here: closing one drops the locks that this process holds on it.
  if (!existsSync(path)) appendFileSync(path, '');
  if (statSync(path).isDirectory()) throw new Error('it is a folder');
  accessSync(path, constants.R_OK | constants.W_OK);
}

function forKysely(file: Libsql.Database): SqliteDatabase {
  return {
    get inTransaction() {
      return file.inTransaction;
    },
    prepare(sql) {
      const statement = file.prepare(sql);
      return {
        reader: statement.reader,
        all: (values) => statement.all(values.map(toSqlite)),
        run: (values) => statement.run(values.map(toSqlite)),
        iterate: (values) => statement.iterate(values.map(toSqlite)),
      };
    },
    close() {
      // libsql really closes at the next garbage collection. This leaves all data in the one file.
      file.exec('pragma busy_timeout = 0; pragma wal_checkpoint(truncate)');
      file.close();
    },
  };
}

/** libsql aborts the process when it is given a boolean or a date as a parameter. */
function toSqlite(value: unknown): unknown {
  if (typeof value === 'boolean') return Number(value);
  return value instanceof Date ? value.toISOString() : value;
}
