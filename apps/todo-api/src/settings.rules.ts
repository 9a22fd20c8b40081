import { isIPv4 } from 'node:net';
import { ValidateBy } from 'class-validator';
import { RedisCircuitStore } from 'nest-keel/redis';

/** A rule that reads as its message does. `holds` gets the value, then all the settings. */
export function Must<Value, All>(
  what: string,
  holds: (value: Value, all: All) => boolean,
): PropertyDecorator {
  return ValidateBy({
    name: what,
    validator: {
      validate: (value, args) => holds(value, args?.object as All),
      defaultMessage: () => `must ${what}`,
    },
  });
}

export function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '::1' || (isIPv4(host) && host.startsWith('127.'));
}

export function isHttpUrl(text: string): boolean {
  return /^https?:\/\//i.test(text) && URL.canParse(text);
}

/** The store is the judge of that. It connects only once a module has started it. */
export function isRedisUrl(url: string): boolean {
  try {
    new RedisCircuitStore({ url });
    return true;
  } catch {
    return false;
  }
}

/** Browsers send one spelling of an origin, so no other would ever match. */
export function isOrigin(text: string): boolean {
  return text === '*' || (!text.includes('*') && URL.parse(text)?.origin === text);
}
