import type { ArgumentMetadata } from '@nestjs/common';
import {
  convertText,
  isApplicationClass,
  isPlain,
  isRecord,
  isScalar,
  MAX_DEPTH,
  needsText,
  readDto,
  type ReadOptions,
  readWithoutRules,
  type RuleFailures,
  sanitize,
  type Scalar,
  scalarOf,
  type Shape,
  shapeOf,
  shapeOfAnyClass,
  type ShapeOptions,
  TYPE_RULES,
} from '#dto';
import { isNil } from '#internal';
import { hasBody, isForm } from '../request.js';
import { unwrapPart, unwrapScalarFields } from './multipart.js';

/** How the arguments of one handler are read. */
export interface ArgumentOptions {
  readonly shape: ShapeOptions;
  /** For a query string, a path or a form, whose values are all text. */
  readonly readText: ReadOptions;
  readonly readJson: ReadOptions;
  readonly isResolver: boolean;
  /** The names of the number parameters that a later pipe refuses, in its own words. */
  readonly leftToParsePipes: ReadonlySet<unknown> | undefined;
}

/** One handler argument on its way through the pipe. */
interface Argument {
  readonly value: unknown;
  readonly source: ArgumentMetadata['type'];
  /** The name given to the decorator, as in `@Query('limit')`. */
  readonly key: string | undefined;
  /** What a violation calls the argument: its key, or else its source. */
  readonly name: string;
  readonly isText: boolean;
  /** The body of a form, or a field of it. It may hold the parts of `@fastify/multipart`. */
  readonly isFormBody: boolean;
  readonly failures: RuleFailures;
}

/**
 * Converts one argument to its declared type and checks it. The result, which may be a promise, is
 * valid only if `failures` stays empty.
 */
export function readArgument(
  value: unknown,
  metadata: ArgumentMetadata,
  failures: RuleFailures,
  options: ArgumentOptions,
): unknown {
  const { type: source, metatype, data } = metadata;
  const key = typeof data === 'string' ? data : undefined;
  const name = key ?? source;
  // A resolver's arguments have their types already, even when they came with an upload.
  const isFormBody = source === 'body' && !options.isResolver && isForm();
  const isText = source !== 'body' || isFormBody;
  if (!sanitize(value)) return failures.refuse(name, 'maxDepth', [MAX_DEPTH]);
  // Nest 12's `@Body({ schema })` is for its own schema pipe.
  if ('schema' in metadata && metadata.schema) return value;

  const argument = { value, source, key, name, isText, isFormBody, failures };
  const scalar = scalarOf(metatype);
  if (scalar === 'number' && options.leftToParsePipes?.has(key)) {
    return isNil(value) ? value : Number(value);
  }
  if (scalar) return readScalar(argument, scalar, options);
  if (metatype === Array && !isText && !isNil(value) && !Array.isArray(value)) {
    return failures.refuse(name, 'isArray');
  }
  // A path segment is never an object: the class is what a later pipe will make of it.
  if (source === 'param' && key) return value;
  const shape = shapeOf(metatype, options.shape);
  if (shape) return readInstance(argument, shape, options);
  // `'keep'` stands in for Nest's `transform` without `whitelist`, which builds any class.
  const { readJson } = options;
  if (readJson.unknownFields !== 'keep' || !isApplicationClass(metatype) || !isPlain(value))
    return value;
  return readWithoutRules(
    value,
    shapeOfAnyClass(metatype, options.shape),
    key ?? '',
    failures,
    readJson,
  );
}

function readScalar(argument: Argument, scalar: Scalar, options: ArgumentOptions): unknown {
  const { source, name, isText, isFormBody, failures } = argument;
  let value = isFormBody ? unwrapPart(argument.value) : argument.value;
  if (isNil(value)) return value;
  // Express gives a wildcard as its segments, Fastify as one string.
  if (source === 'param' && Array.isArray(value)) value = value.join('/');
  if (isText && Array.isArray(value)) return failures.refuse(name, 'isSingleValue');
  // A browser sends an input that was left blank as an empty value.
  if (isText && value === '' && scalar !== 'string') return undefined;
  // GraphQL gives an `ID` as text, even if it was sent as a number.
  const isId = scalar === 'number' && options.isResolver;
  if (isText || isId || needsText(scalar)) value = convertText(value, scalar, name, failures);
  const isSettled = failures.count > 0 || isScalar(value, scalar);
  return isSettled ? value : failures.refuse(name, TYPE_RULES[scalar]);
}

function readInstance(argument: Argument, shape: Shape, options: ArgumentOptions): unknown {
  const { value, source, key, name, isText, isFormBody, failures } = argument;
  // Express leaves a body of an unknown type unparsed, which must not pass for an empty one.
  if (value === undefined && source === 'body' && !key && hasBody()) {
    return failures.refuse(name, 'contentType');
  }
  // GraphQL lets `null` through only where the schema allows it.
  const isAbsent = value === undefined || (value === null && options.isResolver);
  const input = isAbsent ? {} : value;
  if (!isRecord(input)) return failures.refuse(name, 'isObject');
  const fields = isFormBody ? unwrapScalarFields(input, shape) : input;
  return readDto(fields, shape, key ?? '', failures, isText ? options.readText : options.readJson);
}
