import { hasCause } from 'nest-keel/errors';
import { type ErrorFamily, type ErrorShape, textOf, valueAt } from '../error-shape.js';

const ABORT_NAMES = new Set([
  'AbortError',
  'APIUserAbortError', // OpenAI, and other SDKs from the same generator
  'RequestAbortedError', // Elasticsearch
]);
const ABORT_CODES = new Set<unknown>(['ABORT_ERR', 'ERR_CANCELED', 'ERR_ABORTED']);

/** Where clients keep the request's `AbortSignal` on an error. */
const SIGNAL_PATHS = [
  ['config', 'signal'], // axios, gaxios
  ['options', 'signal'], // got
  ['meta', 'meta', 'request', 'options', 'signal'], // Elasticsearch
];

/** An abort is final, since the caller no longer wants the result, unless a timeout caused it. */
export const judgeAbort: ErrorFamily = (error, names) => {
  const [name = '', className = ''] = names;
  const isSuperagentAbort = error.code === 'ABORTED' && error.message === 'Aborted';
  const isAbort =
    ABORT_NAMES.has(name) || ABORT_NAMES.has(className) || ABORT_CODES.has(error.code);
  if (!isAbort && !isSuperagentAbort) return undefined;
  // ioredis throws its own `AbortError` for a command whose connection was lost.
  if (names.includes('RedisError')) return 'transient';
  return hasCause(error, isTimeoutReason) || signalTimedOut(error) ? 'transient' : 'final';
};

/** A client's timeout is transient, though the client often wraps the abort that enforced it. */
export const judgeTimeout: ErrorFamily = (error, names) => {
  const wrapsOwnAbort =
    valueAt(error, 'cause', 'name') === 'AbortError' && /timed? ?out/i.test(textOf(error.message));
  const isTimeout = names.some((name) => name.endsWith('TimeoutError'));
  return isTimeout || wrapsOwnAbort || signalTimedOut(error) ? 'transient' : undefined;
};

function signalTimedOut(error: ErrorShape): boolean {
  return SIGNAL_PATHS.some((path) => isTimeoutReason(valueAt(error, ...path, 'reason')));
}

/** The reason that `AbortSignal.timeout` and the timeout policy abort with. */
function isTimeoutReason(reason: unknown): boolean {
  return valueAt(reason, 'name') === 'TimeoutError';
}
