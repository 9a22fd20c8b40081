const MAX_FAILURES = 100;
const MAX_KEY_LENGTH = 100;

/** One broken rule, not yet put into words. */
export interface RuleFailure {
  /** The path of the field, such as `items[0].email`. */
  field: string;
  /** class-validator's name for the rule, such as `isEmail`. */
  rule: string;
  /** The decorator's arguments. */
  params: readonly unknown[];
  wording: Wording;
}

/** The messages that a rule brings with it. */
export interface Wording {
  /** Written on the decorator: wins over every other message. */
  written?: () => string;
  /** The default of a custom rule: gives way to a message provider. */
  custom?: () => string;
  /** What class-validator would say. It names the property, and not the path to it. */
  original?: () => string;
  /** The path of the object that holds the property, for `original`. */
  parent?: string;
}

/** The path of a field or member. A key can be the sender's own, so its length is bounded. */
export function pathTo(parent: string, key: unknown): string {
  if (typeof key === 'number') return `${parent}[${key}]`;
  const text = String(key);
  const name = text.length > MAX_KEY_LENGTH ? `${text.slice(0, MAX_KEY_LENGTH)}…` : text;
  return parent === '' ? name : `${parent}.${name}`;
}

/** Collects what is wrong with one input. */
export class RuleFailures {
  readonly list: RuleFailure[] = [];
  /** The first error that a `@Transform` threw. */
  cause: unknown;
  private skipped: Set<string> | undefined;

  /** Once true, further work on the input is wasted. */
  get full(): boolean {
    return this.list.length >= MAX_FAILURES;
  }

  get count(): number {
    return this.list.length;
  }

  add(field: string, rule: string, params: readonly unknown[] = [], wording: Wording = {}): void {
    if (!this.full) this.list.push({ field, rule, params, wording });
  }

  /** Reports a value that could not even be read, so that its rules are not tried. */
  refuse(field: string, rule: string, params?: readonly unknown[], cause?: unknown): undefined {
    if (this.full) return;
    this.skip(field);
    this.cause ??= cause;
    this.add(field, rule, params);
  }

  skip(field: string): undefined {
    (this.skipped ??= new Set()).add(field);
  }

  isSkipped(field: string): boolean {
    return this.skipped?.has(field) ?? false;
  }
}
