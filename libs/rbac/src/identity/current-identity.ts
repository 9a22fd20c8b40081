import { isDeepStrictEqual } from 'node:util';
import { type ArgumentsHost, createParamDecorator, type ExecutionContext } from '@nestjs/common';
import { AppError } from 'nest-keel/errors';
import { adaptError } from 'nest-keel/http-server';
import { isOptionalAuth } from '../decorators/optional-auth.decorator.js';
import { getCaller, setCaller } from './caller.js';
import { type Identity, isIdentity } from './identity.js';

/**
 * Sets who is calling for the rest of the request, and adds `uid` to the request's log fields.
 * A WebSocket or RPC guard must pass its `context`, and the identity then holds for that message.
 */
export function setIdentity(identity: Identity, context?: ArgumentsHost): void {
  // The message leaves the value out, because it is likely to be a user record.
  if (!isIdentity(identity)) {
    throw new TypeError('setIdentity: identity must be made with new Identity({ uid })');
  }
  // GraphQL runs the guards once per field. Ignoring an equal identity keeps its masks.
  const present = getCaller(context)?.identity;
  if (!present || !isSame(present, identity)) setCaller({ identity }, context);
}

/** Who is calling, or `undefined` if no guard has authenticated the request. */
export function currentIdentity(): Identity | undefined {
  return getCaller()?.identity;
}

/**
 * Gives a handler's parameter the caller's `Identity`. If there is none it answers 401, except on
 * an `@OptionalAuth()` handler, where the parameter is `undefined`.
 */
export const CurrentIdentity: () => ParameterDecorator = createParamDecorator(
  (_data: unknown, context: ExecutionContext) => {
    const identity = currentIdentity();
    if (identity || isOptionalAuth(context)) return identity;
    throw adaptError(AppError.unauthenticated(), context);
  },
);

function isSame(a: Identity, b: Identity): boolean {
  return a === b || (isDeepStrictEqual(a, b) && isDeepStrictEqual(a.attributes, b.attributes));
}
