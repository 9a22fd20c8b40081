export { type CauseMatcher, findCause, hasCause, sentinel } from './any-error/causes.js';
export { formatError, type FormatErrorOptions } from './any-error/format-error.js';
export { joinErrors } from './any-error/join-errors.js';
export { type StackFrame, stackFrames } from './any-error/stack-frames.js';
export { toError } from './any-error/to-error.js';
export {
  AppError,
  type AppErrorDetails,
  type AppErrorFactory,
  type AppErrorJson,
  type AppErrorOptions,
  isAppError,
} from './app-error.js';
export {
  type DefinedError,
  type DefinedErrorArguments,
  type DefinedErrorOptions,
  defineError,
  type ErrorDefinition,
} from './define-error.js';
export {
  codeOfHttpStatus,
  describeCode,
  ErrorCode,
  httpStatusOf,
  type Severity,
} from './error-code.js';
export type { MessageParameterName, MessageParameterOf } from './message-template.js';
export { isOfType, type ValueOf, type ValueType, type ValueTypesByName } from './value-type.js';
