import { defineError } from 'nest-keel/errors';

/** The database is down, locked, read-only or too slow. The same call may work later. */
export const DatabaseUnavailable = defineError({
  code: 'UNAVAILABLE',
  platformCode: 'DATABASE_UNAVAILABLE',
  message: 'The database is unavailable',
});

/** The database cannot be reached or migrated, so the application does not start. */
export const DatabaseUnusable = defineError({
  code: 'INTERNAL',
  message: 'Cannot use the database {location}: {reason}',
  severity: 'fatal',
});
