export {
  AppError,
  type AppErrorDetails,
  type AppErrorFactory,
  type AppErrorJson,
  type AppErrorOptions,
  isAppError,
} from './app-error.js';
export { type CauseMatcher, findCause, hasCause, sentinel } from './causes.js';
export { type DefinedError, defineError, type ErrorDefinition } from './define-error.js';
export {
  codeOfHttpStatus,
  describeCode,
  ErrorCode,
  httpStatusOf,
  type Severity,
} from './error-code.js';
export { formatError } from './format-error.js';
export { joinErrors } from './join-errors.js';
export { type StackFrame, stackFrames } from './stack-frames.js';
export { toError } from './to-error.js';
export { isOfType, type ValueOf, type ValueType } from './value-type.js';
