import { isDeepStrictEqual } from 'node:util';
import type { OpenAPIObject } from '@nestjs/swagger';
import { ErrorCode } from 'nest-keel/errors';
import type { ErrorFormat } from './app-settings.js';
import type { Schema } from './openapi-types.js';

/** The `content` of an error response: a schema reference under its media type. */
export type ErrorContent = Record<string, { schema: { $ref: string } }>;

const text = (description: string): Schema => ({ type: 'string', description });

const APP_ERROR_PROPERTIES: Record<string, Schema> = {
  code: { ...text('The kind of error'), enum: Object.values(ErrorCode) },
  platformCode: text("The application's own identifier of the error"),
  fields: { type: 'object', additionalProperties: true, description: 'Details of the error' },
  requestId: text('Also in the X-Request-ID header, and in the log'),
};

const FORMATS: Record<ErrorFormat, { name: string; mediaType: string; schema: Schema }> = {
  json: {
    name: 'ErrorBody',
    mediaType: 'application/json',
    schema: {
      type: 'object',
      required: ['code', 'message', 'requestId'],
      properties: { message: text('What went wrong'), ...APP_ERROR_PROPERTIES },
    },
  },
  problem: {
    name: 'ProblemBody',
    mediaType: 'application/problem+json',
    schema: {
      type: 'object',
      required: ['type', 'title', 'status', 'detail', 'instance', 'code', 'requestId'],
      properties: {
        type: { type: 'string', enum: ['about:blank'] },
        title: text('The name of the status'),
        status: { type: 'integer' },
        detail: text('What went wrong'),
        instance: text("The request's path"),
        ...APP_ERROR_PROPERTIES,
      },
    },
  },
  nest: {
    name: 'NestErrorBody',
    mediaType: 'application/json',
    schema: {
      type: 'object',
      // An exception made without a message, such as Passport's 401, has no `error`.
      required: ['statusCode', 'message'],
      properties: {
        statusCode: { type: 'integer' },
        message: {
          description: 'What went wrong. For invalid input, a message for each violation',
          oneOf: [{ type: 'string' }, { type: 'array', items: { type: 'string' } }],
        },
        error: text('The name of the status'),
        errorCode: text("The application's own identifier of the error"),
      },
    },
  },
};

/** Adds the schema of `format` to the document's components, and returns a reference to it. */
export function addErrorSchema(document: OpenAPIObject, format: ErrorFormat): ErrorContent {
  const { mediaType, schema } = FORMATS[format];
  const schemas = ((document.components ??= {}).schemas ??= {});
  let { name } = FORMATS[format];
  // The application may have a class of the same name.
  while (schemas[name] && !isDeepStrictEqual(schemas[name], schema)) name = `Keel${name}`;
  schemas[name] = copyOf(schema);
  return { [mediaType]: { schema: { $ref: `#/components/schemas/${name}` } } };
}

/** A deep copy, so that editing one place of the document changes no other. */
export function copyOf<T>(json: T): T {
  return JSON.parse(JSON.stringify(json)) as T;
}
