import { responseHeader } from '#internal';
import {
  type ErrorFamily,
  type ErrorShape,
  isShape,
  valueAt,
  type Verdict,
} from '../error-shape.js';

const STATUS_PATHS = [
  ['response', 'status'],
  ['response', 'statusCode'],
  ['$metadata', 'httpStatusCode'],
  ['status'],
  ['statusCode'],
];

/** The names under which AWS sends throttling and timeouts, mostly with the status 400. */
const AWS_TRANSIENT =
  /Throttl|^(RequestTimeout|SlowDown|PriorRequestNotComplete|(Bandwidth|Request)?LimitExceeded|ProvisionedThroughputExceeded|TooManyRequests|Transaction(InProgress|Conflict))(Exception)?$/;

/** An error that reports an HTTP response with a status from 400 to 599. */
export const judgeHttp: ErrorFamily = (error) => {
  const status = statusOf(error);
  if (status === undefined) return undefined;
  // Octokit gives the status 500 to a request that got no response. Its cause says what happened.
  if (status === 500 && error.name === 'HttpError' && !error.response) return undefined;
  const verdict = judgeStatus(status);
  return verdict === 'final' && invitesRetry(error, status) ? 'transient' : verdict;
};

/** 408, 429 and every 5xx but 501 (Not Implemented) are transient. */
export function judgeStatus(status: number): Verdict {
  const transient = status === 408 || status === 429 || (status >= 500 && status !== 501);
  return transient ? 'transient' : 'final';
}

function statusOf(error: ErrorShape): number | undefined {
  // Nest's `HttpException`, whose `response` is a body that may have any `status`.
  if (typeof error.getStatus === 'function') {
    return [(error as { getStatus(): unknown }).getStatus()].find(isErrorStatus);
  }
  // The `status` of a child process is its exit code.
  if ('pid' in error && 'signal' in error) return undefined;
  const candidates = STATUS_PATHS.map((path) => valueAt(error, ...path));
  // Some have the status in `code`, beside a part of the reply: Google's `errors`, SendGrid's `response`.
  if ([error.errors, error.response, error.headers].some(isShape)) candidates.push(error.code);
  return candidates.find(isErrorStatus);
}

function isErrorStatus(value: unknown): value is number {
  return typeof value === 'number' && value >= 400 && value <= 599;
}

/** Whether the service says that a status which is usually final is not final this time. */
function invitesRetry(error: ErrorShape, status: number): boolean {
  // `$metadata` marks version 3 of the AWS SDK. Version 2 sets `retryable`.
  if (error.$metadata) return Boolean(error.$retryable) || AWS_TRANSIENT.test(String(error.name));
  if (error.retryable === true) return true;
  // GitHub sends its rate limits as 403.
  if (status === 403 && responseHeader(error, 'retry-after') !== undefined) return true;
  return responseHeader(error, 'stripe-should-retry') === 'true';
}
