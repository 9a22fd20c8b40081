import type { Bindings, ChildLoggerOptions, Logger, SerializerFn } from 'pino';
import type { LineComposer } from '../line/line-composer.js';
import { toLoggableField } from '../line/loggable.js';

type Serializers = Record<string, SerializerFn>;

/** The documented key under which a pino logger has its serializers, inherited ones included. */
const SERIALIZERS = Symbol.for('pino.serializers');

/**
 * Makes the children of `root` censor their bindings. pino turns bindings into text when a child is
 * made, without calling `formatters.log`, where all other fields are censored. A child has its
 * parent as its prototype, so the methods replaced here serve every descendant.
 */
export function censorChildren(root: Logger, composer: LineComposer): void {
  const child = Reflect.get(root, 'child') as (...args: unknown[]) => unknown;
  const setBindings = Reflect.get(root, 'setBindings');
  const rootSerializers = serializersOf(root);

  /** A value that has a serializer of the user's reaches it as it is; its result is censored. */
  const censor = (bindings: Bindings, serializers: Serializers): Bindings => {
    const censored: Bindings = {};
    for (const [key, value] of Object.entries<unknown>(bindings)) {
      const hasSerializer =
        Object.hasOwn(serializers, key) && serializers[key] !== rootSerializers[key];
      if (hasSerializer) censored[key] = value;
      else if (key === 'request_id') censored[key] = toLoggableField(key, value);
      else composer.addFields(censored, { [key]: value });
    }
    return censored;
  };

  Object.assign(root, {
    child(this: Logger, bindings: Bindings, given?: ChildLoggerOptions): unknown {
      const options = given && censoringOptions(given, composer);
      const serializers = { ...serializersOf(this), ...options?.serializers };
      return child.call(this, bindings && censor(bindings, serializers), options);
    },
    setBindings(this: Logger, bindings: Bindings): void {
      setBindings.call(this, censor(bindings, serializersOf(this)));
    },
  });
}

/** Censors what a child's own serializers and `formatters.log` return. */
function censoringOptions(given: ChildLoggerOptions, composer: LineComposer): ChildLoggerOptions {
  const options = { ...given };
  if (given.serializers) {
    options.serializers = { ...given.serializers };
    for (const [key, serialize] of Object.entries(given.serializers)) {
      options.serializers[key] = (value) => toLoggableField(key, serialize(value));
    }
  }
  const log = given.formatters?.log;
  if (log) {
    options.formatters = {
      ...given.formatters,
      log: (fields) => composer.compose({ ...log(fields) }),
    };
  }
  return options;
}

function serializersOf(logger: Logger): Serializers {
  return Reflect.get(logger, SERIALIZERS) as Serializers;
}
