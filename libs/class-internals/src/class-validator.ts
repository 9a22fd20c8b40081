// Reads what class-validator's decorators recorded. The package is never imported, so code that
// has no rules runs without it.
import type { MetadataStorage, ValidatorConstraintInterface } from 'class-validator';
import { missingInternal } from '#internal';
import { BUILT_IN_RULES } from './built-in-rules.js';

/** What one decorator recorded about one property. */
export type RuleMetadata = ReturnType<MetadataStorage['getTargetValidationMetadatas']>[number];

/** One decorator's rule on one property. */
export interface Rule {
  name: string;
  /** The rule comes with class-validator, so its name says what it checks. */
  builtIn: boolean;
  metadata: RuleMetadata;
  /** `instance` is read on each use, since `useContainer` may come after the first. */
  constraint: { readonly instance: ValidatorConstraintInterface };
}

/** The `type` that is recorded by the decorators that are not rules themselves. */
export const DECORATOR_TYPES = {
  /** `@IsOptional` and `@ValidateIf`. */
  condition: 'conditionalValidation',
  /** `@ValidateNested`. */
  nested: 'nestedValidation',
  /** `@ValidatePromise`. */
  promise: 'promiseValidation',
} as const;

/** The decorators of `type`, inherited ones too. With `groups`, only those that they select. */
export function decoratorsOf(type: new () => object, groups?: readonly string[]): RuleMetadata[] {
  const selected = groups && [...groups];
  return storage()?.getTargetValidationMetadatas(type, type.name, false, false, selected) ?? [];
}

/** The rules that one decorator applies; none for `@IsOptional` and its like. */
export function rulesOf(metadata: RuleMetadata): Rule[] {
  const constraints = storage()?.getTargetValidatorConstraints(metadata.constraintCls) ?? [];
  return constraints.map((constraint) => {
    const name = constraint.name || metadata.type;
    const builtIn = BUILT_IN_RULES.has(name) && isRegisteredInline(constraint.target);
    return { name, builtIn, metadata, constraint };
  });
}

/** `@ValidateNested` records its default wording as though the user had written it. */
export function isDefaultNestedMessage(message: unknown): boolean {
  return typeof message === 'string' && message.endsWith('either object or array');
}

/** Every copy and build of class-validator shares this global, which its first decorator creates. */
function storage(): MetadataStorage | undefined {
  const found = Reflect.get(globalThis, 'classValidatorMetadataStorage') as
    MetadataStorage | undefined;
  if (found && typeof found.getTargetValidationMetadatas !== 'function') {
    throw missingInternal('class-validator', 'MetadataStorage.getTargetValidationMetadatas');
  }
  return found;
}

const FORWARDS_TO_VALIDATOR = /^[^{]*\{\s*return [\w$]+\.validate\([\w$]+,\s*[\w$]+\);?\s*\}$/;

/**
 * Built-in rules are plain objects, which `registerDecorator` wraps in a class named
 * `CustomConstraint`; any other class is the application's own. A minifier renames the wrapper,
 * which is then known by its one-line `validate`.
 */
function isRegisteredInline(constraintClass: { name: string; prototype: unknown }): boolean {
  const { validate } = constraintClass.prototype as { validate?: () => unknown };
  return (
    constraintClass.name === 'CustomConstraint' || FORWARDS_TO_VALIDATOR.test(String(validate))
  );
}
