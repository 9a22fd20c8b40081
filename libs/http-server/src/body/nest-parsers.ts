import type { IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';
import type { AbstractHttpAdapter } from '@nestjs/core';
import { addDefaultParsers } from '#nest-internals/adapters/express';
import { replaceParserRegistration } from '#nest-internals/adapters/http-adapter';
import { replayPlatformBody } from './platform-body.js';

interface Fastify {
  addHook(name: 'onRoute', hook: (route: { bodyLimit?: number }) => void): void;
  addHook(
    name: 'preParsing',
    hook: (
      request: { raw: IncomingMessage },
      reply: unknown,
      stream: Readable,
      done: (error: null, stream: Readable) => void,
    ) => void,
  ): void;
}

/** For `errorFormat: 'nest'`: Nest's own parsers read the bodies, under `limit` if there is one. */
export function keepNestParsers(adapter: AbstractHttpAdapter, limit: number | undefined): void {
  replaceParserRegistration(adapter, (registerDefaults, keepsRawBody) => {
    if (adapter.getType() === 'fastify') configureFastify(adapter.getInstance(), limit);
    else if (limit !== undefined) addDefaultParsers(adapter, limit, keepsRawBody);
    registerDefaults();
  });
}

function configureFastify(fastify: Fastify, limit: number | undefined): void {
  if (limit !== undefined) fastify.addHook('onRoute', (route) => void (route.bodyLimit ??= limit));
  fastify.addHook('preParsing', ({ raw }, _reply, stream, done) =>
    done(null, (stream === raw && replayPlatformBody(raw)) || stream),
  );
}
