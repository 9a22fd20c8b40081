export { AppError, type AppErrorJson, type AppErrorOptions, isAppError } from './app-error.js';
export { type CauseMatcher, findCause, hasCause } from './causes.js';
export {
  codeOfHttpStatus,
  describeCode,
  ErrorCode,
  httpStatusOf,
  type Severity,
} from './error-code.js';
export { joinErrors } from './join-errors.js';
export { toError } from './to-error.js';
