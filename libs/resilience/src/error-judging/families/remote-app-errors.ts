import { ErrorCode, httpStatusOf } from 'nest-keel/errors';
import { type ErrorFamily, textOf } from '../error-shape.js';
import { judgeStatus } from './http.js';

/** Another service's `AppError`, as the plain object that a microservice or a gateway sends for it. */
export const judgeRemoteAppError: ErrorFamily = (error) => {
  const code = textOf(error.code);
  if (error.status !== 'error' || !Object.hasOwn(ErrorCode, code)) return undefined;
  return judgeStatus(httpStatusOf(code as ErrorCode));
};
