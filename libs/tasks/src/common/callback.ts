import type { LogFields, LogSink } from 'nest-keel/context';

/** Calls a user's callback and logs its failure, thrown or rejected. Gives whether it succeeded. */
export async function attemptCallback(
  logger: LogSink,
  name: string,
  fields: LogFields,
  callback: () => unknown,
): Promise<boolean> {
  try {
    await callback();
    return true;
  } catch (error) {
    logger.error(`The ${name} callback failed`, error, fields);
    return false;
  }
}
