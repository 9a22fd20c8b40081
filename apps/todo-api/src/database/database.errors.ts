import { defineError } from 'nest-keel/errors';

/** Down, locked or too slow. The same call may work later. */
export const DatabaseUnavailable = defineError({
  code: 'UNAVAILABLE',
  platformCode: 'DATABASE_UNAVAILABLE',
  message: 'The database is unavailable',
});

/** The application cannot start on it. */
export const DatabaseUnusable = defineError({
  code: 'INTERNAL',
  message: 'Cannot use the database {place}: {reason}',
  severity: 'fatal',
});
