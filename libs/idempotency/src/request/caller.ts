import type { Identity } from 'nest-keel/rbac';
import { isNil } from '#internal';
import { digestOf } from './digest.js';
import { type KeyedRequest, targetOf } from './keyed-request.js';

/** Where applications put the id of `request.user`. All that are present count. */
const USER_ID_FIELDS = ['id', '_id', 'uid', 'sub', 'userId', 'user_id'];
/** Where they put what that id is unique within. */
const USER_REALM_FIELDS = ['tenantId', 'tenant_id', 'tid', 'orgId', 'org_id', 'iss', 'provider'];
/** Claims that change when a token is renewed between two attempts. */
const TOKEN_FIELDS = ['iat', 'exp', 'nbf', 'jti'];

/** Who sends a request, as far as the application has said. */
export interface Caller {
  /** Equal for the requests of one caller. */
  readonly id: unknown;
  readonly isAnonymous: boolean;
}

/** @param scope What the `scope` option gave for the request. */
export function callerOf(
  { user, headers }: KeyedRequest,
  identity: Identity | undefined,
  scope: unknown,
): Caller {
  const known = identity ? { uid: identity.uid, tenantId: identity.tenantId } : userIdOf(user);
  if (known !== undefined) return { id: { known, scope }, isAnonymous: false };
  // A guard may have checked these without saying whom it found.
  const credentials = [headers.authorization, headers['x-api-key']];
  return { id: { credentials, scope }, isAnonymous: true };
}

/** The key in the store. It is a hash, so it has one length and holds nothing personal. */
export function storeKeyOf(request: KeyedRequest, caller: Caller, key: string): string {
  return digestOf([caller.id, request.method, targetOf(request).path, key]);
}

function userIdOf(user: unknown): unknown {
  // Passport gives `false` where it found nobody, and some strategies a bare `true`.
  if (isNil(user) || typeof user === 'boolean') return undefined;
  if (typeof user !== 'object') return user;
  const fields = user as Record<string, unknown>;
  if (USER_ID_FIELDS.some((name) => !isNil(fields[name]))) {
    return [...USER_ID_FIELDS, ...USER_REALM_FIELDS].map((name) => fields[name]);
  }
  const lasting = Object.entries(fields).filter(([name]) => !TOKEN_FIELDS.includes(name));
  return lasting.length > 0 ? Object.fromEntries(lasting) : undefined;
}
