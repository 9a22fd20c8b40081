import type { ExecutionContext, Type } from '@nestjs/common';
import { AppError } from 'nest-keel/errors';
import { adaptError } from 'nest-keel/http-server';
import { guardsOf, setGuards } from '#nest-internals/handlers/enhancers';
import { rulesFor } from '../decorators/handler-rules.js';
import { kindOfGuard, markGuard } from './own-guards.js';

// `identityFrom` and the permission check must run after every authentication guard. Nest runs the
// global guards, then the class's, then the method's, so that means the end of the method's list.
// A guard added there after Nest has scanned the modules gets no injection. So the guards that do
// get injection run earlier and only leave their work on the ExecutionContext, which Nest shares
// among the guards of one call. The guard in this file stands last, and runs that work.

type Identify = (context: ExecutionContext) => Promise<void>;
type Authorize = (context: ExecutionContext) => Promise<boolean>;

const IDENTIFY = Symbol.for('nest-keel.rbac.identify');
const AUTHORIZE = Symbol.for('nest-keel.rbac.authorize');
const AUDITED = 'nest-keel:rbac:audited';

type ContextWithChecks = ExecutionContext & { [IDENTIFY]?: Identify; [AUTHORIZE]?: Authorize };

const deferredChecksGuard = markGuard(
  {
    canActivate(context: ContextWithChecks): boolean | Promise<boolean> {
      const identify = context[IDENTIFY];
      return identify ? identify(context).then(() => authorize(context)) : authorize(context);
    },
  },
  'deferred-checks',
);

function authorize(context: ContextWithChecks): boolean | Promise<boolean> {
  const check = context[AUTHORIZE];
  if (check) return check(context);
  // `AccessAudit` saw `PermissionGuard` on an audited class. If that guard left no check here, a
  // test has replaced it with `overrideGuard`.
  const type = context.getClass();
  if (rulesFor(context).length === 0 || Reflect.hasOwnMetadata(AUDITED, type)) return true;
  const message = `${type.name} requires a permission, but RbacModule is not imported`;
  throw adaptError(AppError.internal(message), context);
}

function isDeferredChecksGuard(guard: object): boolean {
  return kindOfGuard(guard) === 'deferred-checks';
}

/** Makes the deferred checks the last guard of `handler`, also if guards were added since. */
export function appendDeferredChecks(handler: object): void {
  const others = guardsOf(handler).filter((guard) => !isDeferredChecksGuard(guard));
  setGuards(handler, [...others, deferredChecksGuard]);
}

/** Records that `AccessAudit` found nothing wrong with the class. */
export function markAudited(type: Type): void {
  Reflect.defineMetadata(AUDITED, true, type);
}

/** Runs `identify` after the handler's other guards, and before the permission check. */
export function deferIdentification(context: ContextWithChecks, identify: Identify): void {
  context[IDENTIFY] = identify;
}

/**
 * Runs `check` after the handler's other guards. It runs at once if the handler has lost the
 * deferred-checks guard, as it does when another decorator replaces the method without its metadata.
 */
export function deferAuthorization(
  context: ContextWithChecks,
  check: Authorize,
): true | Promise<boolean> {
  if (!guardsOf(context.getHandler()).some(isDeferredChecksGuard)) return check(context);
  context[AUTHORIZE] = check;
  return true;
}
