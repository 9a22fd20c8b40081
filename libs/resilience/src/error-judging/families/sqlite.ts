import { type ErrorFamily, textOf } from '../error-shape.js';

/** SQLite's primary result codes that are final, by name and by number. */
const FINAL_CODES = {
  ERROR: 1, // Bad SQL, or a missing table
  PERM: 3,
  TOOBIG: 18,
  CONSTRAINT: 19,
  MISMATCH: 20,
  MISUSE: 21,
  AUTH: 23,
  RANGE: 25,
  NOTADB: 26,
};
const FINAL_NUMBERS = new Set(Object.values(FINAL_CODES));

/** An error with a result code of SQLite, primary (`SQLITE_BUSY`) or extended (`SQLITE_BUSY_…`). */
export const judgeSqlite: ErrorFamily = ({ code, errcode }) => {
  // `node:sqlite` gives the number of the extended code, whose low byte is the primary one.
  if (code === 'ERR_SQLITE_ERROR' && typeof errcode === 'number') {
    return FINAL_NUMBERS.has(errcode & 0xff) ? 'final' : 'transient';
  }
  const primary = /^SQLITE_([A-Z]+)/.exec(textOf(code))?.[1];
  if (primary === undefined) return undefined;
  return primary in FINAL_CODES ? 'final' : 'transient';
};
