import type { ArgumentsHost } from '@nestjs/common';
import { currentCancellation } from 'nest-keel/context';
import { AppError, isAppError } from 'nest-keel/errors';
import type { PermissionRule } from '../decorators/permission-rule.js';
import { type Caller, getCaller, runAsCaller } from '../identity/caller.js';
import { isPermissionMask, type PermissionMask } from './permission-mask.js';
import type { PermissionProvider } from './permission-provider.js';

/** Rejects with 401 if there is no caller, and with 403 at the first rule that the caller fails. */
export async function enforceRules(
  rules: readonly PermissionRule[],
  provider: PermissionProvider,
  host?: ArgumentsHost,
): Promise<void> {
  const caller = getCaller(host);
  if (!caller) throw AppError.unauthenticated();
  for (const rule of rules) {
    if (!satisfies(await maskOf(caller, rule.resource, provider, host), rule)) {
      throw AppError.permissionDenied(undefined, { meta: { ...rule } });
    }
  }
}

export function satisfies(mask: PermissionMask, { bits, needs }: PermissionRule): boolean {
  const isHeld = (bit: number): boolean => mask.has(bit);
  return needs === 'all' ? bits.every(isHeld) : bits.some(isHeld);
}

/** Asks `provider` once per caller and resource. Later calls share the result, or the failure. */
export function maskOf(
  caller: Caller,
  resource: string,
  provider: PermissionProvider,
  host?: ArgumentsHost,
): Promise<PermissionMask> {
  caller.masks ??= new Map();
  let mask = caller.masks.get(resource);
  if (!mask) {
    mask = runAsCaller(host, () => askProvider(provider, caller.identity.uid, resource));
    caller.masks.set(resource, mask);
  }
  return mask;
}

async function askProvider(
  provider: PermissionProvider,
  uid: string,
  resource: string,
): Promise<PermissionMask> {
  let mask: unknown;
  try {
    mask = await provider.resolveMask(uid, resource);
  } catch (error) {
    // A 404 or 401 from the provider is not the caller's fault, so it must not reach them as one.
    const keepsItsStatus =
      isAppError(error) && (error.status >= 500 || error === currentCancellation()?.reason);
    throw keepsItsStatus
      ? error
      : AppError.wrap(error, 'INTERNAL', `The permission provider failed for "${resource}"`);
  }
  if (isPermissionMask(mask)) return mask;
  throw AppError.internal(
    `resolveMask must give a PermissionMask for "${resource}", got ${mask === null ? 'null' : typeof mask}`,
  );
}
