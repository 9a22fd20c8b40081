import { types } from 'node:util';
import { hasPreSerializationHook } from '#nest-internals/adapters/fastify';
import { type Reply, responseOf } from './reply.js';

type Serializer = (value: unknown) => unknown;

/**
 * `value` as the adapter's own serializer will write it: without the fields that it hides, and with
 * those that `JSON.stringify` cannot write, such as a bigint. A replay passes that serializer again,
 * so `value` stays as it is if a second pass would change the text.
 */
export function asSerialized(reply: Reply, value: unknown): unknown {
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return value;
  // An error is refused later, which its copy would escape.
  if (types.isNativeError(value)) return value;
  try {
    const serialize = serializerOf(reply);
    if (!serialize) return value;
    const text = serialize(value);
    const copy: unknown = JSON.parse(text as string);
    return typeof copy === 'object' && serialize(copy) === text ? copy : value;
  } catch {
    // The serializer writes no JSON, or refuses the value, as it will for the caller.
    return value;
  }
}

function serializerOf(reply: Reply): Serializer | undefined {
  if (reply.serialize && reply.request) {
    // After a 504 the schema is that of the timeout, and behind a hook that of the hook's result.
    if (responseOf(reply).headersSent || hasPreSerializationHook(reply.request)) return undefined;
    return reply.serialize.bind(reply);
  }
  const replacer = reply.app?.get('json replacer') as Parameters<typeof JSON.stringify>[1];
  return replacer ? (value) => JSON.stringify(value, replacer) : undefined;
}
