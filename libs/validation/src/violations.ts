import { AppError } from 'nest-keel/errors';

/** One broken rule, as listed in the `violations` field of the error. */
export interface Violation {
  /** The path of the field, such as `items[0].email`. */
  field: string;
  /** class-validator's name for the rule, such as `isEmail`. */
  rule: string;
  /** What is wrong, in the language of the request. */
  message: string;
}

/** The error for `violations`, which must not be empty. Its message is that of the first. */
export function invalidArgument(violations: Violation[], cause?: unknown): AppError {
  const { field, rule, message } = violations[0]!;
  return AppError.invalidArgument(message, { cause, fields: { field, rule, violations } });
}
