import type { Class } from './shape.js';

/** How the rules are applied. */
export interface CheckOptions {
  /** An absent field breaks no rule but `@IsDefined`, at any depth. `null` is still checked. */
  partial?: boolean;
  /**
   * Reports as class-validator does: every rule of a field is tried, in its order, and a rule with
   * `each` fails once for the whole list. By default, a wrong type spares the later rules.
   */
  allRules?: boolean;
  /**
   * What happens to an object under `@ValidateNested` for which no class with rules is known: it
   * passes, breaks the rule `unknownValue`, or is a fault of the program. Default: `'throw'`.
   */
  unknownClass?: 'pass' | 'fail' | 'throw';
}

/** How one input becomes an instance. */
export interface ReadOptions extends CheckOptions {
  /** Every value arrived as text: a query string, a path or a form. */
  text: boolean;
  /** What happens to a field that has no rule. */
  unknownFields: 'strip' | 'reject' | 'keep';
  /**
   * Keeps a field that has no rule whatever `unknownFields` says, such as one that a GraphQL schema
   * declared. It is not asked about what a `@Transform` returns.
   */
  keepIf?: (type: Class, key: string) => boolean;
  /** Whether text is read for the number fields of a class, as a GraphQL `ID` is always text. */
  takesIdsIf?: (type: Class) => boolean;
  /** Hears of a `@ValidateNested` that lacks its `@Type`, so that every field below it is unknown. */
  onMissingType?: (type: Class, property: string) => void;
  /** Hears of the first `@Transform` that throws. The value is refused, unless this throws too. */
  onTransformError(error: unknown, field: string): void;
}
