import type { ArgumentMetadata, PipeTransform } from '@nestjs/common';
import type { LogSink } from 'nest-keel/context';
import { toError } from 'nest-keel/errors';
import { classTransformer } from '#class-internals/class-transformer';
import {
  convertText,
  isRecord,
  isScalar,
  MAX_DEPTH,
  needsText,
  readDto,
  sanitize,
  type Scalar,
  scalarOf,
  type Shape,
  shapeOf,
  TYPE_RULES,
} from '#dto';
import { isNil } from '#internal';
import { Translator } from './messages/translator.js';
import { hasBody, isForm } from './request.js';
import type { ValidationSettings } from './validation.options.js';
import { Violations } from './violations.js';

/** One handler argument on its way through the pipe. */
interface Argument {
  value: unknown;
  /** The name given to the decorator, as in `@Query('limit')`. */
  key: string | undefined;
  /** What to call it in a violation. */
  name: string;
  text: boolean;
  violations: Violations;
}

/** The global pipe: converts and checks `@Body`, `@Query` and `@Param` arguments. */
export class ValidationPipe implements PipeTransform {
  private readonly translator: Translator;

  constructor(
    private readonly settings: ValidationSettings,
    private readonly sink: LogSink,
  ) {
    this.translator = new Translator(settings, sink);
  }

  async transform(value: unknown, metadata: ArgumentMetadata): Promise<unknown> {
    if (metadata.type === 'custom') return value;
    const violations = new Violations(this.translator);
    const key = typeof metadata.data === 'string' ? metadata.data : undefined;
    const text = metadata.type !== 'body' || isForm();
    const argument = { value, key, name: key ?? metadata.type, text, violations };
    const result = await this.read(argument, metadata);
    violations.throwIfAny();
    return result;
  }

  private read(argument: Argument, metadata: ArgumentMetadata): unknown {
    const { value, key, name, text, violations } = argument;
    const { type, metatype } = metadata;
    if (!sanitize(value)) return violations.refuse(name, 'maxDepth', [MAX_DEPTH]);
    // Nest 12's `@Body({ schema })` is for its own schema pipe.
    if ('schema' in metadata && metadata.schema) return value;

    const scalar = scalarOf(metatype);
    if (scalar) {
      // Express gives a wildcard as its segments, Fastify as one string.
      if (type === 'param' && Array.isArray(value)) argument.value = value.join('/');
      return this.scalar(argument, scalar);
    }
    if (metatype === Array && !text && !isNil(value) && !Array.isArray(value)) {
      return violations.refuse(name, 'isArray');
    }
    // A path segment is never an object: the class is what a later pipe will make of it.
    const shape =
      type === 'param' && key ? undefined : shapeOf(metatype, { transformer: classTransformer });
    if (!shape) return value;
    // Express leaves a body of an unknown type unparsed, which must not pass for an empty one.
    if (value === undefined && type === 'body' && !key && hasBody()) {
      return violations.refuse(name, 'contentType');
    }
    return this.instance(argument, shape);
  }

  private scalar(argument: Argument, scalar: Scalar): unknown {
    const { value, name, text, violations } = argument;
    if (isNil(value)) return value;
    if (text && Array.isArray(value)) return violations.refuse(name, 'isSingleValue');
    const converted =
      text || needsText(scalar) ? convertText(value, scalar, name, violations) : value;
    const valid = violations.count > 0 || isScalar(converted, scalar);
    return valid ? converted : violations.refuse(name, TYPE_RULES[scalar]);
  }

  private instance(argument: Argument, shape: Shape): unknown {
    const { value = {}, key = '', name, text, violations } = argument;
    if (!isRecord(value)) return violations.refuse(name, 'isObject');
    const { unknownFields } = this.settings;
    const onTransformError = (error: unknown, field: string): void =>
      this.sink.warn('A transform threw, so the value was refused', {
        field,
        reason: toError(error).message,
      });
    return readDto(value, shape, key, violations, { text, unknownFields, onTransformError });
  }
}
