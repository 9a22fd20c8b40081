/**
 * An error as a bag of properties. Errors are told apart by these and never with `instanceof`: they
 * come from packages that this one does not import, and from other realms.
 */
export type ErrorShape = Readonly<Record<string, unknown>>;

/** Whether a call that failed with an error may succeed when it is repeated. */
export type Verdict = 'transient' | 'final';

/**
 * Judges the errors of one convention, and gives `undefined` for any other error. `names` is
 * `namesOf(error)`.
 */
export type ErrorFamily = (error: ErrorShape, names: readonly string[]) => Verdict | undefined;

/** Where clients and ORMs keep the error that they wrap, the most usual place first. */
const WRAPPED_KEYS = [
  'cause',
  'driverError', // TypeORM
  'original', // Sequelize
  'parent', // Sequelize
  'nativeError', // Objection
  'originalError',
  'detail', // Stripe
  'error', // Nest's RpcException, gaxios
];

export function isShape(value: unknown): value is ErrorShape {
  return typeof value === 'object' && value !== null;
}

/** The value at a path of property names, or `undefined` where the path ends early. */
export function valueAt(root: unknown, ...path: string[]): unknown {
  let value = root;
  for (const key of path) {
    if (!isShape(value)) return undefined;
    value = value[key];
  }
  return value;
}

/** A string as it is, and the empty string for anything else. */
export function textOf(value: unknown): string {
  return typeof value === 'string' ? value : '';
}

/**
 * The error's `name`, then the names of its class and of each base class. Many clients leave `name`
 * at `Error`, so that only the class says what happened.
 */
export function namesOf(error: ErrorShape): string[] {
  const names = [textOf(error.name)];
  let prototype: unknown = Object.getPrototypeOf(error);
  for (; isShape(prototype); prototype = Object.getPrototypeOf(prototype)) {
    names.push(textOf(prototype.constructor?.name));
  }
  return names;
}

/** The error that `error` wraps, if there is one. */
export function wrappedBy(error: ErrorShape): ErrorShape | undefined {
  for (const key of WRAPPED_KEYS) {
    const wrapped = error[key];
    if (isShape(wrapped)) return wrapped;
  }
  return undefined;
}
