import { show } from './unknown-values.js';

export const SEVERITIES: readonly Severity[] = ['failed', 'error', 'fatal'];

/** `failed` is an expected outcome such as a 404, `error` a fault, `fatal` one that the process cannot survive. */
export type Severity = 'failed' | 'error' | 'fatal';

const CODES: Record<ErrorCode, { status: number; description: string }> = {
  INVALID_ARGUMENT: { status: 400, description: 'Invalid argument' },
  UNAUTHENTICATED: { status: 401, description: 'Authentication required' },
  PERMISSION_DENIED: { status: 403, description: 'Permission denied' },
  NOT_FOUND: { status: 404, description: 'Not found' },
  ALREADY_EXISTS: { status: 409, description: 'Already exists' },
  GONE: { status: 410, description: 'No longer available' },
  FAILED_PRECONDITION: { status: 412, description: 'Precondition failed' },
  RESOURCE_EXHAUSTED: { status: 429, description: 'Too many requests' },
  CANCELLED: { status: 499, description: 'Cancelled' },
  INTERNAL: { status: 500, description: 'Internal error' },
  UNIMPLEMENTED: { status: 501, description: 'Not implemented' },
  UNAVAILABLE: { status: 503, description: 'Service unavailable' },
  DEADLINE_EXCEEDED: { status: 504, description: 'Deadline exceeded' },
};

/** The stable kinds of failure, as a string union and as a constant object. */
export type ErrorCode =
  | 'INVALID_ARGUMENT'
  | 'UNAUTHENTICATED'
  | 'PERMISSION_DENIED'
  | 'NOT_FOUND'
  | 'ALREADY_EXISTS'
  | 'GONE'
  | 'FAILED_PRECONDITION'
  | 'RESOURCE_EXHAUSTED'
  | 'CANCELLED'
  | 'INTERNAL'
  | 'UNIMPLEMENTED'
  | 'UNAVAILABLE'
  | 'DEADLINE_EXCEEDED';

const NAMES = Object.keys(CODES) as ErrorCode[];

/** The stable kinds of failure, as a string union and as a constant object. */
export const ErrorCode = Object.freeze(Object.fromEntries(NAMES.map((code) => [code, code]))) as {
  readonly [Code in ErrorCode]: Code;
};

const BY_STATUS = new Map<number, ErrorCode>([
  ...NAMES.map((code) => [CODES[code].status, code] as const),
  [408, 'DEADLINE_EXCEEDED'],
  [502, 'UNAVAILABLE'],
]);

/** Whether `value` is one of the codes. */
export function isErrorCode(value: unknown): value is ErrorCode {
  return typeof value === 'string' && Object.hasOwn(CODES, value);
}

function entryOf(code: ErrorCode): (typeof CODES)[ErrorCode] {
  if (isErrorCode(code)) return CODES[code];
  throw new TypeError(`${show(code)} is not an ErrorCode; use one of ${NAMES.join(', ')}`);
}

/** The HTTP status of a reply to an error with `code`. */
export function httpStatusOf(code: ErrorCode): number {
  return entryOf(code).status;
}

/** The code for an HTTP status. An unlisted 4xx is `INVALID_ARGUMENT`, anything else `INTERNAL`. */
export function codeOfHttpStatus(status: number): ErrorCode {
  return BY_STATUS.get(status) ?? (status >= 400 && status < 500 ? 'INVALID_ARGUMENT' : 'INTERNAL');
}

/** A generic message for `code` that is safe to show to anyone. */
export function describeCode(code: ErrorCode): string {
  return entryOf(code).description;
}
