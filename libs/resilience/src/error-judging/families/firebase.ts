import { type ErrorFamily, isShape, textOf } from '../error-shape.js';

/** A code is `service/reason`, such as `auth/user-not-found`. */
const CODE = /^([a-z-]+)\/([a-z-]+)$/;
const MAIN_SERVICES = new Set(['app', 'auth', 'messaging']);

/** The few transient reasons. The other reasons, over a hundred, each name a fault in the request. */
const TRANSIENT_REASON =
  /^(internal|unknown|network|api-error|aborted|unable-to-parse|invalid-server-response|too-many-(requests|attempts))|(unavailable|exhausted|(quota|rate|deadline)-exceeded)$/;

// These two outages come under the code of a bad token and of bad credentials. The patterns are
// anchored because other messages quote the token, whose sender could put these words into it.
const KEY_FETCH_FAILED = /^Error (fetching (public keys|Json Web Keys)|while making request)/;
const ACCESS_TOKEN_FETCH_FAILED =
  /^Credential implementation .* failed to fetch a valid Google OAuth2 access token(?!.*invalid_(grant|client))/s;

/** The errors of firebase-admin. Those of Firestore are gRPC errors, and those of Storage HTTP. */
export const judgeFirebase: ErrorFamily = (error, names) => {
  const [, service = '', reason] = CODE.exec(textOf(error.code)) ?? [];
  if (reason === undefined) return undefined;
  const isFirebase =
    MAIN_SERVICES.has(service) || isShape(error.errorInfo) || names.includes('FirebaseError');
  if (!isFirebase) return undefined;
  const message = textOf(error.message);
  const isOutage = KEY_FETCH_FAILED.test(message) || ACCESS_TOKEN_FETCH_FAILED.test(message);
  return isOutage || TRANSIENT_REASON.test(reason) ? 'transient' : 'final';
};
