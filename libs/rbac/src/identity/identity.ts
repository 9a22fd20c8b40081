import { OptionChecker } from '#internal';

const BRAND = Symbol.for('nest-keel.Identity');
const FIELDS = ['uid', 'displayName', 'email', 'tenantId', 'attributes'];
const NO_ATTRIBUTES = Object.freeze({});
const check = new OptionChecker('Identity');

/** The fields of a new `Identity`. A `null`, as from a database column, counts as absent. */
export interface IdentityInit {
  uid: string;
  displayName?: string | null;
  email?: string | null;
  tenantId?: string | null;
  /** The application's own data, such as a role. Copied one level deep. */
  attributes?: object | null;
}

/** Who is calling, in the same form for every kind of authentication. It is frozen. */
export class Identity {
  readonly uid: string;
  readonly displayName: string | undefined;
  readonly email: string | undefined;
  readonly tenantId: string | undefined;
  /** The application's own data. Not enumerable, so that it stays out of logs, JSON and spreads. */
  declare readonly attributes: Readonly<Record<string, unknown>>;

  constructor(init: IdentityInit) {
    check.required('the argument', init).keys('the argument', init, FIELDS);
    check.required('uid', init.uid).string('uid', init.uid);
    this.uid = init.uid;
    this.displayName = optionalText('displayName', init.displayName);
    this.email = optionalText('email', init.email);
    this.tenantId = optionalText('tenantId', init.tenantId);
    const attributes = init.attributes ?? undefined;
    check.that('attributes', attributes, typeof attributes === 'object', 'an object');
    Object.defineProperty(this, 'attributes', {
      value: attributes ? Object.freeze({ ...attributes }) : NO_ATTRIBUTES,
    });
    Object.freeze(this);
  }

  /** A copy of this identity with another `tenantId`. */
  withTenant(tenantId: string): Identity {
    return new Identity({ ...this, attributes: this.attributes, tenantId });
  }
}

Object.defineProperty(Identity.prototype, BRAND, { value: true });

function optionalText(field: string, value: string | null | undefined): string | undefined {
  check.that(field, value, value === null || typeof value === 'string', 'a string');
  return value ?? undefined;
}

/** True for an identity of either build, ESM or CommonJS. */
export function isIdentity(value: unknown): value is Identity {
  return typeof value === 'object' && value !== null && BRAND in value;
}
