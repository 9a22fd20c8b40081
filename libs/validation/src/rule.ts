import {
  getMetadataStorage,
  type MetadataStorage,
  type ValidationArguments,
  type ValidatorConstraintInterface,
} from 'class-validator';
import { hasMessage } from './messages/translator.js';
import type { Wording } from './violations.js';

export type RuleMetadata = ReturnType<MetadataStorage['getTargetValidationMetadatas']>[number];

/** One decorator's rule on one property. */
export interface Rule {
  name: string;
  builtIn: boolean;
  metadata: RuleMetadata;
  /** `instance` is read on each use, since `useContainer` may come after the first. */
  constraint: { readonly instance: ValidatorConstraintInterface };
}

export function rulesOf(metadata: RuleMetadata): Rule[] {
  return getMetadataStorage()
    .getTargetValidatorConstraints(metadata.constraintCls)
    .map((constraint) => {
      const name = constraint.name || metadata.type;
      // Built-in rules are all registered inline, so a named class is the application's own.
      const builtIn = hasMessage(name) && metadata.constraintCls.name === 'CustomConstraint';
      return { name, builtIn, metadata, constraint };
    });
}

/** Gives the rule's verdict, or a promise of it. */
export function applyRule(rule: Rule, value: unknown, args: ValidationArguments): unknown {
  try {
    return rule.constraint.instance.validate(value, args);
  } catch (error) {
    // Some built-in rules crash on odd input: @IsEmail on half a surrogate pair, @IsNumber with
    // maxDecimalPlaces on 1e-7. A bad option, such as an unknown locale, is a plain Error.
    const { name } = error as Error;
    if (rule.builtIn && (name === 'URIError' || name === 'TypeError')) return false;
    throw error;
  }
}

export function wordingOf(rule: Rule, args: ValidationArguments): Wording {
  return {
    written: () => fill(rule.metadata.message, args),
    custom: rule.builtIn
      ? undefined
      : () => fill(rule.constraint.instance.defaultMessage?.(args), args),
  };
}

/** Fills class-validator's placeholders in one pass, so that one inside a value stays text. */
export function fill(
  message: RuleMetadata['message'] | undefined,
  args: ValidationArguments,
): string {
  const template = typeof message === 'function' ? message(args) : message;
  return (template ?? '').replace(
    /\$(?:property|target|value|constraint(\d+))/g,
    (token, position?: string) => {
      if (token === '$property') return args.property;
      if (token === '$target') return args.targetName;
      if (token === '$value') {
        const printable = ['string', 'number', 'boolean'].includes(typeof args.value);
        return printable ? String(args.value) : token;
      }
      const constraint: unknown = args.constraints?.[Number(position) - 1];
      return Array.isArray(constraint) ? constraint.join(', ') : String(constraint);
    },
  );
}
