import { type ErrorFamily, textOf } from '../error-shape.js';

/** `SyntaxError` is left out: `JSON.parse` throws it for a reply cut short, or a proxy's error page. */
const BUG_NAMES = new Set(['ReferenceError', 'RangeError', 'URIError']);

/** Joi, Yup, Ajv, class-validator and the ORMs say `…ValidationError`; then Zod, Valibot, Superstruct. */
const VALIDATOR_NAME = /(Validation|Zod|^Vali|^Struct)Error$/;

const BAD_ARGUMENT_CODE =
  /^(ERR_(INVALID_(URL|ARG_|PROTOCOL)|UNSUPPORTED_PROTOCOL)|UND_ERR_INVALID_ARG$)/;

/** What `fetch` and axios say of a URL such as `localhost:3000/x`. Neither has a code for it. */
const BAD_SCHEME_MESSAGE = /^(unknown scheme$|Unsupported protocol )/;

/** The classes of jsonwebtoken, and the codes of jose other than those of a failed key fetch. */
const BAD_TOKEN_NAMES = new Set(['JsonWebTokenError', 'TokenExpiredError', 'NotBeforeError']);
const BAD_TOKEN_CODE = /^ERR_(JW[TSE]_|JOSE_(ALG_NOT_ALLOWED|NOT_SUPPORTED)|JWKS_NO_MATCHING_KEY)/;
const KEY_LOOKUP_FAILED = 'error in secret or public key callback';

/** Bugs and bad input, which fail in this process and in the same way every time. */
export const judgeLocalMistake: ErrorFamily = (error, names) => {
  const [name = ''] = names;
  const code = textOf(error.code);
  if (BUG_NAMES.has(name) || BAD_ARGUMENT_CODE.test(code)) return 'final';
  if (BAD_SCHEME_MESSAGE.test(textOf(error.message))) return 'final';
  // `fetch` reports every failure as a `TypeError`, with a cause that says what happened.
  if (name === 'TypeError') return error.cause === undefined ? 'final' : undefined;
  if (names.some((each) => VALIDATOR_NAME.test(each))) return 'final';
  if (!BAD_TOKEN_NAMES.has(name) && !BAD_TOKEN_CODE.test(code)) return undefined;
  return textOf(error.message).startsWith(KEY_LOOKUP_FAILED) ? 'transient' : 'final';
};
