import { AppError } from 'nest-keel/errors';
import type { Translator } from './messages/translator.js';

const MAX_VIOLATIONS = 100;
const MAX_KEY_LENGTH = 100;

/** One broken rule, as listed in the `violations` field of the error. */
export interface Violation {
  /** The path of the field, such as `items[0].email`. */
  field: string;
  /** class-validator's name for the rule, such as `isEmail`. */
  rule: string;
  message: string;
}

/** The path of a field or member. A key can be the sender's own, so its length is bounded. */
export function pathTo(parent: string, key: unknown): string {
  if (typeof key === 'number') return `${parent}[${key}]`;
  const text = String(key);
  const name = text.length > MAX_KEY_LENGTH ? `${text.slice(0, MAX_KEY_LENGTH)}…` : text;
  return parent === '' ? name : `${parent}.${name}`;
}

/** Where a rule's own wording comes from. */
export interface Wording {
  /** Written on the decorator: wins over every other message. */
  written?: () => string;
  /** The default of a custom rule: gives way to a message provider. */
  custom?: () => string;
}

/** Collects the violations of one value and turns them into the error. */
export class Violations {
  private readonly list: Violation[] = [];
  private skipped: Set<string> | undefined;
  private language: string | undefined;
  private cause: unknown;

  constructor(private readonly translator: Translator) {}

  /** Once true, further work on the value is wasted. */
  get full(): boolean {
    return this.list.length >= MAX_VIOLATIONS;
  }

  get count(): number {
    return this.list.length;
  }

  get hasCause(): boolean {
    return this.cause !== undefined;
  }

  add(field: string, rule: string, params: readonly unknown[] = [], wording: Wording = {}): void {
    if (this.full) return;
    const language = (this.language ??= this.translator.language());
    const message =
      wording.written?.() ||
      this.translator.message({ field, rule, params, language }, wording.custom);
    this.list.push({ field, rule, message });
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

  throwIfAny(): void {
    const [first] = this.list;
    if (!first) return;
    throw AppError.invalidArgument(first.message, {
      cause: this.cause,
      fields: { field: first.field, rule: first.rule, violations: this.list },
    });
  }
}
