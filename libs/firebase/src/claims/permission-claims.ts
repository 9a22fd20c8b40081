import { PermissionMask, type PermissionProvider } from 'nest-keel/rbac';
import { isObject, OptionChecker } from '#internal';
import { requestAuth } from '../guards/request-auth.js';

/** For `claimsProvider` and `permissionClaims`, which must be given the same `claim`. */
export interface PermissionClaimOptions {
  /** The name of the custom claim that holds the masks. Default: `perm`. */
  claim?: string;
}

/** Firebase's limit on the JSON of all the custom claims of one user. */
const MAX_CLAIMS_BYTES = 1000;

/**
 * A `PermissionProvider` that reads masks from the verified token of the request, so that it needs
 * no database. A missing or malformed claim grants nothing. A token keeps the masks that it was
 * issued with until it expires.
 */
export function claimsProvider(options: PermissionClaimOptions = {}): PermissionProvider {
  const claim = claimNameOf(new OptionChecker('claimsProvider'), options);
  return {
    async resolveMask(uid, resource) {
      const auth = requestAuth.get();
      const claims = await auth?.claims;
      // A later guard may have set another identity, to which the token's masks do not belong.
      const isTokenHolder = uid === (auth?.enrichedUid ?? claims?.uid);
      const masks = isTokenHolder ? claims?.[claim] : undefined;
      return toMask(isObject(masks) && Object.hasOwn(masks, resource) ? masks[resource] : 0);
    },
  };
}

/**
 * Makes the argument of firebase-admin's `setCustomUserClaims` from a mask for each resource, as in
 * `{ perm: { todos: '3' } }`. Throws a `RangeError` if it exceeds Firebase's limit of 1,000 bytes.
 */
export function permissionClaims(
  masks: Readonly<Record<string, PermissionMask>>,
  options: PermissionClaimOptions = {},
): Record<string, Record<string, string>> {
  const check = new OptionChecker('permissionClaims');
  const claim = claimNameOf(check, options);
  const isRecord = isObject(masks) && !(masks instanceof Map);
  check.required('masks', masks).that('masks', masks, isRecord, 'a plain object');
  const entries = Object.entries(masks).map(([resource, mask]): [string, string] => {
    check.required(resource, mask).hasMethods(resource, mask, 'a PermissionMask', 'toBigInt');
    return [resource, mask.toString()];
  });
  const claims = { [claim]: Object.fromEntries(entries) };
  const bytes = Buffer.byteLength(JSON.stringify(claims));
  if (bytes <= MAX_CLAIMS_BYTES) return claims;
  throw new RangeError(
    `permissionClaims: the claims take ${bytes} bytes, and Firebase allows ${MAX_CLAIMS_BYTES}. ` +
      'Use fewer or shorter resource names, or keep the masks in a database',
  );
}

function claimNameOf(check: OptionChecker, options: PermissionClaimOptions): string {
  check.keys('options', options, ['claim']).string('claim', options.claim);
  return options.claim ?? 'perm';
}

function toMask(value: unknown): PermissionMask {
  try {
    return PermissionMask.from(value as string);
  } catch {
    return PermissionMask.of();
  }
}
