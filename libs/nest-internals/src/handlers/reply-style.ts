import { Stream } from 'node:stream';
import { Next, Render, Res, Sse, StreamableFile, type Type } from '@nestjs/common';
import {
  RENDER_METADATA,
  RESPONSE_PASSTHROUGH_METADATA,
  ROUTE_ARGS_METADATA,
  SSE_METADATA,
} from '@nestjs/common/constants.js';
import { RouteParamtypes } from '@nestjs/common/enums/route-paramtypes.enum.js';
import { missingInternal } from '#internal';
import { type ClassMethod, methodsOf } from './methods.js';

/** How a route answers: by a returned value, `@Res()`, `@Sse()`, `@Render()` or a returned stream. */
export type ReplyStyle = 'value' | 'manual' | 'events' | 'template' | 'stream';

const MANUAL_PARAMETERS = [`${RouteParamtypes.RESPONSE}:`, `${RouteParamtypes.NEXT}:`];

/** A stream shows only in a declared return type that is no promise. */
export function replyStyleOf(controller: Type, { name, fn }: ClassMethod): ReplyStyle {
  if (Reflect.getMetadata(SSE_METADATA, fn)) return 'events';
  if (Reflect.getMetadata(RENDER_METADATA, fn)) return 'template';

  const parameters = Reflect.getMetadata(ROUTE_ARGS_METADATA, controller, name) as
    object | undefined;
  const takesResponse = Object.keys(parameters ?? {}).some((key) =>
    MANUAL_PARAMETERS.some((prefix) => key.startsWith(prefix)),
  );
  if (takesResponse && !Reflect.getMetadata(RESPONSE_PASSTHROUGH_METADATA, controller, name)) {
    return 'manual';
  }

  const returned = Reflect.getMetadata(
    'design:returntype',
    controller.prototype as object,
    name,
  ) as Type | undefined;
  const isStream = returned === StreamableFile || returned?.prototype instanceof Stream;
  return isStream ? 'stream' : 'value';
}

class Probe {
  @Sse() events(): void {}
  @Render('page') template(): void {}
  manual(@Res() _response: unknown, @Next() _next: unknown): void {}
  value(@Res({ passthrough: true }) _response: unknown): void {}
}

if (methodsOf(Probe).some((method) => replyStyleOf(Probe, method) !== method.name)) {
  throw missingInternal('@nestjs/common', 'the metadata keys of @Res, @Sse and @Render');
}
