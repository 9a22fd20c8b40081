import { type ErrorFamily, textOf, type Verdict } from '../error-shape.js';

/** Every class of SQLSTATE has a digit, which tells its codes from Node's, such as `EPIPE`. */
const SQLSTATE = /^(\d[\dA-Z]|P0)[\dA-Z]{3}$/;

/** The first two characters of a SQLSTATE are its class. */
const FINAL_CLASSES = new Set([
  '02', // No data
  '0A', // Feature not supported
  '21', // Cardinality violation
  '22', // Data exception
  '23', // Integrity constraint violation
  '27', // Triggered data change violation
  '28', // Invalid authorization
  '2B', // Dependent objects still exist
  '3D', // Unknown database
  '3F', // Unknown schema
  '42', // Syntax error or access rule violation
  '44', // WITH CHECK OPTION violation
  '45', // Raised by a MySQL procedure
  '54', // Program limit exceeded
  'P0', // Raised by a PL/pgSQL function
]);

/** Misuse of a transaction. Others of class 25, such as read-only after a failover, are transient. */
const FINAL_STATES = new Set(['25001', '25P01', '25P02']);

/** MySQL's error numbers whose SQLSTATE is too general, or belongs to a misleading class. */
const MYSQL_VERDICTS = new Map<unknown, Verdict>([
  [1093, 'final'], // ER_UPDATE_TABLE_USED
  [1111, 'final'], // ER_INVALID_GROUP_FUNC_USE
  [1203, 'transient'], // ER_TOO_MANY_USER_CONNECTIONS
  [1210, 'final'], // ER_WRONG_ARGUMENTS
  [1226, 'transient'], // ER_USER_LIMIT_REACHED
  [1265, 'final'], // WARN_DATA_TRUNCATED
  [1267, 'final'], // ER_CANT_AGGREGATE_2COLLATIONS
  [1364, 'final'], // ER_NO_DEFAULT_FOR_FIELD
  [1366, 'final'], // ER_TRUNCATED_WRONG_VALUE_FOR_FIELD
  [1525, 'final'], // ER_WRONG_VALUE
  [3819, 'final'], // ER_CHECK_CONSTRAINT_VIOLATED
]);

/** An error with a SQLSTATE: in `code` from PostgreSQL's drivers, in `sqlState` from MySQL's. */
export const judgeSql: ErrorFamily = ({ sqlState, code, errno }) => {
  if (typeof sqlState !== 'string') return judgeSqlState(textOf(code));
  return MYSQL_VERDICTS.get(errno) ?? judgeSqlState(sqlState);
};

function judgeSqlState(state: string): Verdict | undefined {
  if (!SQLSTATE.test(state)) return undefined;
  return FINAL_CLASSES.has(state.slice(0, 2)) || FINAL_STATES.has(state) ? 'final' : 'transient';
}
