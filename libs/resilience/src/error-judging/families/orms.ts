import {
  type ErrorFamily,
  type ErrorShape,
  textOf,
  valueAt,
  type Verdict,
} from '../error-shape.js';
import { judgeSql } from './sql.js';

/** A missing row or a malformed query, which the ORM finds without an error from the database. */
const FINAL_NAMES = new Set([
  'EntityNotFoundError', // TypeORM
  'EntityPropertyNotFoundError',
  'EntityMetadataNotFoundError',
  'UpdateValuesMissingError',
  'SequelizeEmptyResultError',
  'SequelizeEagerLoadingError',
  'NoResultError', // Kysely
]);

/** Bad credentials, a bad schema or URL, and the query errors from P2000 to P2035. */
const PRISMA_FINAL = /^P(100[039]|101[02-6]|20[0-2]\d|203[0-5])$/;
/** The exceptions in that range: a pool timeout, an expired transaction, a write conflict. */
const PRISMA_TRANSIENT = new Set(['P2024', 'P2028', 'P2034']);
const PRISMA_RAW_QUERY_FAILED = 'P2010';

/** An ORM's own errors. One that only wraps the driver's error is judged by that error. */
export const judgeOrm: ErrorFamily = (error, names) => {
  if (names.some((name) => FINAL_NAMES.has(name))) return 'final';
  return judgePrisma(error);
};

function judgePrisma(error: ErrorShape): Verdict | undefined {
  const code = textOf(error.code ?? error.errorCode);
  if (code === PRISMA_RAW_QUERY_FAILED) {
    const { meta } = error;
    const fromAdapter = valueAt(meta, 'driverAdapterError', 'cause', 'originalCode');
    return judgeSql({ code: fromAdapter ?? valueAt(meta, 'code') }, []);
  }
  if (PRISMA_TRANSIENT.has(code)) return 'transient';
  return PRISMA_FINAL.test(code) ? 'final' : undefined;
}
