import { Logger } from '@nestjs/common';
import { type LogSink, toLogSink } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { classTransformer } from '#class-internals/class-transformer';
import { checkRules, isRecord, RuleFailures, shapeOf } from '#dto';
import { OptionChecker } from '#internal';
import { Translator } from './messages/translator.js';
import { toSettings, type ValidationModuleOptions } from './validation.options.js';
import { invalidArgument } from './violations.js';

/** The options of a `Validator` that is made with `new`. */
export interface ValidatorOptions extends Pick<ValidationModuleOptions, 'messages' | 'negotiate'> {
  /** Logs a message provider that throws. Default: Nest's `Logger`. */
  logger?: LogSink;
}

/** Checks instances against their class-validator rules, for code outside controllers. */
export class Validator {
  readonly #translator: Translator;

  constructor(options: ValidatorOptions = {}) {
    new OptionChecker('Validator')
      .keys('options', options, ['messages', 'negotiate', 'logger'])
      .logger(options.logger);
    const { logger = toLogSink(new Logger('Validation')), ...rest } = options;
    this.#translator = new Translator(toSettings('Validator', rest), logger);
  }

  /**
   * Rejects with `INVALID_ARGUMENT` when a rule fails, and with `INTERNAL` for anything but an
   * instance of a class with rules. Never converts or removes a field.
   */
  async validate(instance: object): Promise<void> {
    const shape = isRecord(instance)
      ? shapeOf(instance.constructor, { transformer: classTransformer })
      : undefined;
    if (!shape) {
      throw AppError.internal(
        `Validator.validate needs an instance of a class with class-validator rules, got ${kindOf(instance)}`,
      );
    }
    const failures = new RuleFailures();
    await checkRules(instance, shape, '', failures, { allRules: this.#translator.isNestStyle });
    if (failures.count > 0) throw invalidArgument(this.#translator.violationsOf(failures.list));
  }
}

function kindOf(value: unknown): string {
  if (value === null) return 'null';
  return typeof value === 'object' ? `an instance of ${value.constructor?.name}` : typeof value;
}
