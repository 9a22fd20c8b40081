import { isNil, isObject, OptionChecker } from '#internal';
import { type Caller, getCaller } from '../identity/caller.js';
import { Identity } from '../identity/identity.js';
import { isBit, isPermissionMask, MAX_BIT, PermissionMask } from './permission-mask.js';
import type { PermissionProvider } from './permission-provider.js';

/** A user's roles: a list or set of names, one name, or nothing. */
export type RoleNames = readonly string[] | ReadonlySet<string> | string | null | undefined;

/** For `rolesProvider`. */
export interface RolesProviderOptions {
  /** What each role grants, by resource, as in `{ editor: { posts: [0, 1] } }`. Read once. */
  roles: Readonly<Record<string, Readonly<Record<string, readonly number[] | PermissionMask>>>>;
  /** The roles of a caller. Called at most once per request. An unknown name grants nothing. */
  rolesOf: (identity: Identity) => RoleNames | PromiseLike<RoleNames>;
}

const check = new OptionChecker('rolesProvider');

/** A `PermissionProvider` that gives each caller the union of what their roles grant. */
export function rolesProvider(options: RolesProviderOptions): PermissionProvider {
  check.required('options', options).keys('options', options, ['roles', 'rolesOf']);
  const { roles, rolesOf } = options;
  check.required('rolesOf', rolesOf).function('rolesOf', rolesOf);
  // Maps, so that a role or resource called `constructor` finds nothing on `Object.prototype`.
  const grants = toMap('roles', roles, (role, resources) => toMap(role, resources, toMask));
  // Keyed by the caller, which lasts one request. An `Identity` may be reused for longer.
  const namesByCaller = new WeakMap<Caller, Promise<string[]>>();

  function namesOf(uid: string): Promise<string[]> {
    const current = getCaller();
    const caller = current?.identity.uid === uid ? current : { identity: new Identity({ uid }) };
    let names = namesByCaller.get(caller);
    if (!names) {
      names = Promise.resolve(rolesOf(caller.identity)).then(toList);
      namesByCaller.set(caller, names);
    }
    return names;
  }

  return {
    async resolveMask(uid, resource) {
      return (await namesOf(uid))
        .flatMap((name) => grants.get(name)?.get(resource) ?? [])
        .reduce((union, mask) => union.union(mask), PermissionMask.of());
    },
  };
}

function toMap<T>(
  option: string,
  record: unknown,
  convert: (option: string, value: unknown) => T,
): Map<string, T> {
  if (!isObject(record) || record instanceof Map || isPermissionMask(record)) {
    return check.fail(option, 'a plain object', record);
  }
  return new Map(
    Object.entries(record).map(([key, value]) => [key, convert(`${option}.${key}`, value)]),
  );
}

function toMask(option: string, bits: unknown): PermissionMask {
  if (isPermissionMask(bits)) return bits;
  if (Array.isArray(bits) && bits.every(isBit)) return PermissionMask.of(...bits);
  return check.fail(option, `a PermissionMask, or bit positions from 0 to ${MAX_BIT}`, bits);
}

function toList(names: RoleNames): string[] {
  if (isNil(names)) return [];
  if (typeof names === 'string') return [names];
  const list = Symbol.iterator in Object(names) ? [...names] : undefined;
  // Rows given in place of names would grant nothing, with no hint why.
  if (list && !list.some(isObject)) return list;
  throw new TypeError('rolesProvider: rolesOf must give role names, such as ["editor"]');
}
