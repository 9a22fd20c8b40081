import type { CanActivate, ExecutionContext, Type } from '@nestjs/common';
import { GUARDS_METADATA } from '@nestjs/common/constants.js';
import { AppError } from 'nest-keel/errors';
import { rulesFor } from './handler-rules.js';

// Nest runs global guards, then the class's, then the method's, and injects only into guards that
// it saw when it scanned the modules. So `PermissionGuard` stands on the class, and leaves its
// decision to this guard, which needs no injection and can be moved to the end of the method's list.

type Decision = (context: ExecutionContext) => Promise<boolean>;
type Carrier = ExecutionContext & { [PENDING]?: Decision };

const PENDING = Symbol.for('nest-keel.rbac.pending');
const LAST_GUARD = Symbol.for('nest-keel.rbac.lastGuard');
const AUDITED = 'nest-keel:rbac:audited';

class LastGuard implements CanActivate {
  readonly [LAST_GUARD] = true;

  canActivate(context: Carrier): boolean | Promise<boolean> {
    const decide = context[PENDING];
    if (decide) return decide(context);
    // An audited class has its `PermissionGuard`, so a test has overridden that.
    const type = context.getClass();
    if (rulesFor(context).length === 0 || Reflect.hasOwnMetadata(AUDITED, type)) return true;
    throw AppError.internal(`${type.name} requires a permission, but RbacModule is not imported`);
  }
}

const lastGuard = new LastGuard();

export function guardsOf(holder: object): object[] {
  return Reflect.getMetadata(GUARDS_METADATA, holder) ?? [];
}

function isLastGuard(guard: object): boolean {
  return LAST_GUARD in guard;
}

/** Adds the last guard to a handler, or moves it behind guards that were added since. */
export function placeLastGuard(handler: object): void {
  const others = guardsOf(handler).filter((guard) => !isLastGuard(guard));
  Reflect.defineMetadata(GUARDS_METADATA, [...others, lastGuard], handler);
}

export function markAudited(type: Type): void {
  Reflect.defineMetadata(AUDITED, true, type);
}

/** Leaves `decide` to the last guard. A handler that has lost it is decided at once. */
export function decideLast(context: Carrier, decide: Decision): true | Promise<boolean> {
  if (!guardsOf(context.getHandler()).some(isLastGuard)) return decide(context);
  context[PENDING] = decide;
  return true;
}
