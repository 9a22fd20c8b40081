/**
 * The error for a private part of another package that is gone or has changed its shape. Throw it
 * at boot, so that an upgrade of that package fails there and not in the middle of a request.
 */
export function missingInternal(packageName: string, part: string): Error {
  return new Error(
    `nest-keel relies on ${part} in ${packageName}, and the installed version does not have it. ` +
      `Upgrade nest-keel, or go back to the version of ${packageName} that worked`,
  );
}
