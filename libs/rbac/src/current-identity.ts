import { isDeepStrictEqual } from 'node:util';
import { type ArgumentsHost, createParamDecorator } from '@nestjs/common';
import { AppError } from 'nest-keel/errors';
import { getCaller, setCaller } from './caller.js';
import { type Identity, isIdentity } from './identity.js';

/**
 * Says who is calling, for the rest of the request, and adds `uid` to its log fields.
 * A WebSocket or RPC guard must pass its `context`; there it holds for that one message.
 */
export function setIdentity(identity: Identity, context?: ArgumentsHost): void {
  // The value is not shown: it is likely to be a user record.
  if (!isIdentity(identity)) {
    throw new TypeError('setIdentity: identity must be made with new Identity({ uid })');
  }
  // GraphQL runs the guards once per field; an equal identity keeps the masks already looked up.
  const present = getCaller(context)?.identity;
  if (!present || !isSame(present, identity)) setCaller({ identity }, context);
}

/** Who is calling; `undefined` before authentication and on a public route. */
export function currentIdentity(): Identity | undefined {
  return getCaller()?.identity;
}

/** Gives a handler's parameter the `Identity`. Answers 401 when there is none. */
export const CurrentIdentity: () => ParameterDecorator = createParamDecorator(() => {
  const identity = currentIdentity();
  if (!identity) throw AppError.unauthenticated();
  return identity;
});

function isSame(a: Identity, b: Identity): boolean {
  return a === b || (isDeepStrictEqual(a, b) && isDeepStrictEqual(a.attributes, b.attributes));
}
