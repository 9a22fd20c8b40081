import { AppError } from 'nest-keel/errors';
import { RuleFailures } from '#dto';
import type { Translator } from './messages/translator.js';

/** One broken rule, as listed in the `violations` field of the error. */
export interface Violation {
  /** The path of the field, such as `items[0].email`. */
  field: string;
  /** class-validator's name for the rule, such as `isEmail`. */
  rule: string;
  message: string;
}

/** Collects the violations of one value and turns them into the error. */
export class Violations extends RuleFailures {
  constructor(private readonly translator: Translator) {
    super();
  }

  throwIfAny(): void {
    if (this.count === 0) return;
    const language = this.translator.language();
    const violations = this.list.map(({ field, rule, params, wording }): Violation => ({
      field,
      rule,
      message:
        wording.written?.() ||
        this.translator.message({ field, rule, params, language }, wording.custom),
    }));
    const { field, rule, message } = violations[0]!;
    throw AppError.invalidArgument(message, {
      cause: this.cause,
      fields: { field, rule, violations },
    });
  }
}
