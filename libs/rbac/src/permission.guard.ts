import {
  type CanActivate,
  type ExecutionContext,
  Inject,
  Injectable,
  Optional,
} from '@nestjs/common';
import { currentCancellation } from 'nest-keel/context';
import { AppError, isAppError } from 'nest-keel/errors';
import { type Caller, getCaller, runAsCaller } from './caller.js';
import { rulesFor } from './handler-rules.js';
import { decideLast } from './last.guard.js';
import { isPermissionMask, type PermissionMask } from './permission-mask.js';
import { PERMISSION_PROVIDER, type PermissionProvider } from './permission-provider.js';

const BRAND = Symbol.for('nest-keel.PermissionGuard');

/** Enforces `@RequirePermission`, which applies it. Name it only to override it in a test. */
@Injectable()
export class PermissionGuard implements CanActivate {
  private readonly provider: PermissionProvider;

  /** @internal */
  constructor(@Optional() @Inject(PERMISSION_PROVIDER) provider?: PermissionProvider) {
    if (!provider) {
      throw new Error(
        '@RequirePermission needs RbacModule: import RbacModule.forRoot({ provider })',
      );
    }
    this.provider = provider;
  }

  canActivate(context: ExecutionContext): boolean | Promise<boolean> {
    return rulesFor(context).length === 0 || decideLast(context, this.decide);
  }

  private readonly decide = async (context: ExecutionContext): Promise<boolean> => {
    const caller = getCaller(context);
    if (!caller) throw AppError.unauthenticated();
    for (const { resource, bits, needs } of rulesFor(context)) {
      const mask = await this.maskOf(caller, resource, context);
      const held = (bit: number): boolean => mask.has(bit);
      if (!(needs === 'all' ? bits.every(held) : bits.some(held))) {
        throw AppError.permissionDenied(undefined, { meta: { resource, bits, needs } });
      }
    }
    return true;
  };

  private maskOf(
    caller: Caller,
    resource: string,
    context: ExecutionContext,
  ): Promise<PermissionMask> {
    const masks = (caller.masks ??= new Map());
    if (!masks.has(resource)) {
      masks.set(
        resource,
        runAsCaller(context, () => this.ask(caller.identity.uid, resource)),
      );
    }
    return masks.get(resource);
  }

  private async ask(uid: string, resource: string): Promise<PermissionMask> {
    let mask: unknown;
    try {
      mask = await this.provider.resolveMask(uid, resource);
    } catch (error) {
      // The provider's own 404 or 401 is not the caller's fault, and must not look like it.
      const passes =
        isAppError(error) && (error.status >= 500 || error === currentCancellation()?.reason);
      throw passes
        ? error
        : AppError.wrap(error, 'INTERNAL', `The permission provider failed for "${resource}"`);
    }
    if (isPermissionMask(mask)) return mask;
    throw AppError.internal(
      `resolveMask must give a PermissionMask for "${resource}", got ${mask === null ? 'null' : typeof mask}`,
    );
  }
}

Object.defineProperty(PermissionGuard, BRAND, { value: true });

/** True for the guard class of either build, ESM or CommonJS. */
export function isPermissionGuard(guard: object): boolean {
  return BRAND in guard;
}
