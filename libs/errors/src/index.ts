export {
  AppError,
  type AppErrorDetails,
  type AppErrorFactory,
  type AppErrorJson,
  type AppErrorOptions,
  isAppError,
} from './app-error.js';
export { type CauseMatcher, findCause, hasCause, sentinel } from './causes.js';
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
export { formatError, type FormatErrorOptions } from './format-error.js';
export { joinErrors } from './join-errors.js';
export type { MessageParameterName, MessageParameterOf } from './message-template.js';
export { type StackFrame, stackFrames } from './stack-frames.js';
export { toError } from './to-error.js';
export { isOfType, type ValueOf, type ValueType, type ValueTypesByName } from './value-type.js';
