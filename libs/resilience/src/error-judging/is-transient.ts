import { httpStatusOf, isAppError } from 'nest-keel/errors';
import { isRefusal } from '../core/errors.js';
import {
  type ErrorFamily,
  type ErrorShape,
  isShape,
  namesOf,
  type Verdict,
  wrappedBy,
} from './error-shape.js';
import { judgeAbort, judgeTimeout } from './families/aborts.js';
import { judgeFirebase } from './families/firebase.js';
import { judgeGrpc } from './families/grpc.js';
import { judgeHttp, judgeStatus } from './families/http.js';
import { judgeLocalMistake } from './families/local-mistakes.js';
import { judgeMongoDb } from './families/mongodb.js';
import { judgeOrm } from './families/orms.js';
import { judgeRedis } from './families/redis.js';
import { judgeRemoteAppError } from './families/remote-app-errors.js';
import { judgeSql } from './families/sql.js';
import { judgeSqlite } from './families/sqlite.js';
import { judgeSystemError } from './families/system-errors.js';

/** The first family that knows an error decides. */
const FAMILIES: readonly ErrorFamily[] = [
  // Before HTTP, because Octokit gives an aborted request the status 500.
  judgeAbort,
  judgeFirebase,
  // Before the families that read `code`, where an HTTP API may put anything.
  judgeHttp,
  judgeMongoDb,
  judgeGrpc,
  judgeRemoteAppError,
  judgeOrm,
  judgeSql,
  judgeSqlite,
  judgeRedis,
  // After every kind of reply, because a request's signal may time out once the reply is in.
  judgeTimeout,
  judgeSystemError,
  judgeLocalMistake,
];

/** Ends the search when a `cause` getter makes a new error on every read. */
const MAX_ERRORS = 1_000;

/**
 * Whether the call that threw `error` may succeed when it is repeated. False for a cancellation, a
 * bug, and a request that the dependency rejected for good, such as a 404 or a duplicate key.
 *
 * It knows the errors of HTTP, gRPC, SQL, MongoDB, Redis and Firebase clients, also inside a
 * wrapper. An unknown error is transient, and so is a policy's refusal: see `isFault`.
 */
export function isTransient(error: unknown): boolean {
  if (!isShape(error)) return true;
  if (isAppError(error)) return judge(error) === 'transient';
  try {
    return !isFinal(error);
  } catch {
    // A getter of the error threw, so the error is unknown.
    return true;
  }
}

/**
 * Whether `error` is transient and is no refusal by a policy. By default a retry repeats these
 * errors and a breaker counts them, so start from this in your own `retryIf` or `failureIf`.
 */
export function isFault(error: unknown): boolean {
  return !isRefusal(error) && isTransient(error);
}

/** An error that no family knows is final if there are errors inside it and all of them are. */
function isFinal(outermost: ErrorShape): boolean {
  let foundFinal = false;
  // The loop also visits what it adds to the set, and each error once.
  const errors = new Set<unknown>([outermost]);
  for (const error of errors) {
    if (!isShape(error) || errors.size > MAX_ERRORS) return false;
    const verdict = judge(error);
    if (verdict === 'transient') return false;
    if (verdict === 'final') foundFinal = true;
    else for (const inner of errorsInside(error)) errors.add(inner);
  }
  return foundFinal;
}

function judge(error: ErrorShape): Verdict | undefined {
  if (isAppError(error)) return judgeStatus(httpStatusOf(error.code));
  const names = namesOf(error);
  for (const family of FAMILIES) {
    const verdict = family(error, names);
    if (verdict) return verdict;
  }
  return undefined;
}

/** The members of an aggregate, or else the wrapped error: `undefined` when there is none. */
function errorsInside(error: ErrorShape): readonly unknown[] {
  // class-validator's `validateOrReject` throws a bare array.
  const members: unknown = Array.isArray(error) ? error : error.errors;
  return Array.isArray(members) && members.length > 0 ? members : [wrappedBy(error)];
}
