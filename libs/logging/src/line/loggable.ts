import { Stream } from 'node:stream';
import { types } from 'node:util';

export const REDACTED = '[Redacted]';

const MAX_DEPTH = 12;
const MAX_VALUES = 5_000;
const CREDENTIALS = /^(?:(?:proxy-)?authorization|(?:set-)?cookie|(?:signed)?cookies|rawHeaders)$/i;

/** Whether `key` names a header that carries credentials. */
function isCredential(key: string): boolean {
  return CREDENTIALS.test(key);
}

/** True for errors from another realm too, which `instanceof` misses. */
export function isError(value: unknown): value is Error {
  return value instanceof Error || types.isNativeError(value);
}

/**
 * A bounded copy of `value` that JSON can hold, with errors serialized and credentials censored at
 * any depth. `omitted` names the properties of errors that the line shows elsewhere.
 */
export function toLoggable(value: unknown, omitted: readonly string[] = []): unknown {
  const type = typeof value;
  const isPlain = type === 'string' || type === 'number' || type === 'undefined';
  return isPlain ? value : new Copier(omitted).read(() => value);
}

/** Like `toLoggable`, for the value of the field `key`, which may itself name a credential. */
export function toLoggableField(key: string, value: unknown): unknown {
  return isCredential(key) ? REDACTED : toLoggable(value);
}

class Copier {
  private readonly ancestors: object[] = [];
  private budget = MAX_VALUES;

  constructor(private readonly omitted: readonly string[]) {}

  /** Copies what `get` returns. Reading happens in here, since a getter or a proxy may throw. */
  read(get: () => unknown): unknown {
    const { ancestors } = this;
    const depth = ancestors.length;
    try {
      this.budget--;
      const value = get();
      if (typeof value === 'bigint' || typeof value === 'symbol') return value.toString();
      if (typeof value === 'function') return undefined;
      if (typeof value !== 'object' || value === null) return value;
      if (ancestors.includes(value)) return '[Circular]';
      if (depth >= MAX_DEPTH) return '[Truncated]';
      ancestors.push(value);
      return this.copy(value);
    } catch {
      return '[Unserializable]';
    } finally {
      ancestors.length = depth;
    }
  }

  private copy(value: object): unknown {
    if (isError(value)) return this.copyError(value);
    // Only the class is named: requests, responses and sockets hold credentials as raw text.
    if (value instanceof Stream) return `[${value.constructor.name}]`;
    if (ArrayBuffer.isView(value)) return `[${value.byteLength} bytes]`;
    if (Array.isArray(value) || types.isSet(value)) return this.copyItems(value);
    if (types.isMap(value)) return this.read(() => Object.fromEntries(value));
    const { toJSON } = value as { toJSON?: unknown };
    const json: unknown = typeof toJSON === 'function' ? toJSON.call(value) : value;
    return json === value ? this.copyKeys(value, Object.keys(value)) : this.read(() => json);
  }

  private copyError(error: Error): object {
    const own = Object.keys(error).filter((key) => key !== 'name' && !this.omitted.includes(key));
    const keys = new Set(['message', 'stack', 'cause', 'errors', ...own]);
    const type = error.name === 'Error' ? error.constructor.name : error.name;
    return { type, ...this.copyKeys(error, keys) };
  }

  private copyItems(items: Iterable<unknown>): unknown[] {
    const copy = [];
    for (const item of items) {
      if (this.budget <= 0) return [...copy, '[Truncated]'];
      copy.push(this.read(() => item));
    }
    return copy;
  }

  private copyKeys(source: object, keys: Iterable<string>): object {
    const entries: [string, unknown][] = [];
    for (const key of keys) {
      if (this.budget <= 0) {
        entries.push(['...', '[Truncated]']);
        break;
      }
      entries.push([key, isCredential(key) ? REDACTED : this.read(() => Reflect.get(source, key))]);
    }
    return Object.fromEntries(entries);
  }
}
