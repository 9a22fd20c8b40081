import type { ArgumentMetadata } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import type { LogSink } from 'nest-keel/context';
import { classTransformer } from '#class-internals/class-transformer';
import { RuleFailures } from '#dto';
import { isGraphqlType } from '#nest-internals/optional-packages/graphql';
import { type ArgumentOptions, readArgument } from './arguments/read-argument.js';
import { type BindablePipe, FOR_HANDLER, type HandlerSettings } from './handlers/bind-pipes.js';
import { Translator } from './messages/translator.js';
import { Refusals } from './refusal.js';
import type { ValidationSettings } from './validation.options.js';
import { type Warnings, warningsTo } from './warnings.js';

/** What the pipes of all the handlers of one application share. */
interface Shared {
  readonly settings: ValidationSettings;
  readonly translator: Translator;
  readonly refusals: Refusals;
  readonly warnings: Warnings;
}

/** The global pipe: converts and checks `@Body`, `@Query`, `@Param` and `@Args` arguments. */
export class ValidationPipe implements BindablePipe {
  private readonly options: ArgumentOptions;

  static create(
    settings: ValidationSettings,
    modules: ModulesContainer,
    sink: LogSink,
  ): ValidationPipe {
    return new ValidationPipe({
      settings,
      translator: new Translator(settings, sink),
      refusals: new Refusals(settings, modules, sink),
      warnings: warningsTo(sink),
    });
  }

  private constructor(
    private readonly shared: Shared,
    handler: HandlerSettings = {},
  ) {
    const { settings, translator, warnings } = shared;
    const { groups, partial, isResolver = false, unknownFields = settings.unknownFields } = handler;
    const read = {
      unknownFields,
      partial,
      ...warnings,
      allRules: translator.isNestStyle,
      // GraphQL has already refused any field of an input type that the schema does not declare.
      keepIf: isResolver ? isGraphqlType : undefined,
      takesIdsIf: isResolver ? isGraphqlType : undefined,
    };
    this.options = {
      shape: { transformer: classTransformer, groups },
      readText: { ...read, text: true },
      readJson: { ...read, text: false },
      isResolver,
      leftToParsePipes: translator.isNestStyle ? handler.parsedNumbers : undefined,
    };
  }

  [FOR_HANDLER](handler: HandlerSettings): ValidationPipe {
    return new ValidationPipe(this.shared, handler);
  }

  async transform(value: unknown, metadata: ArgumentMetadata): Promise<unknown> {
    if (metadata.type === 'custom') return value;
    const { translator, refusals } = this.shared;
    const failures = new RuleFailures();
    let result: unknown;
    try {
      result = await readArgument(value, metadata, failures, this.options);
    } catch (error) {
      // A `@Transform` or a custom rule may throw an `AppError` of its own.
      throw refusals.adapt(error);
    }
    if (failures.count === 0) return result;
    const root = typeof metadata.data === 'string' ? metadata.data : '';
    return refusals.refuse(translator.violationsOf(failures.list, root), failures.cause);
  }
}
