import type { ValidationArguments } from 'class-validator';
import type { Rule, RuleMetadata } from '#class-internals/class-validator';
import type { Wording } from './rule-failures.js';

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

export function wordingOf(rule: Rule, args: ValidationArguments, parent: string): Wording {
  const written = (): string => fill(rule.metadata.message, args);
  const byDefault = (): string => fill(rule.constraint.instance.defaultMessage?.(args), args);
  const original = (): string => written() || byDefault();
  return { written, custom: rule.builtIn ? undefined : byDefault, original, parent };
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
