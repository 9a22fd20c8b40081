import { isIPv4 } from 'node:net';
import { ValidateBy } from 'class-validator';
import { RedisCircuitStore } from 'nest-keel/redis';
import { engineFor } from './database/engine.js';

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

export function isDatabaseUrl(url: string): boolean {
  return canBuild(() => engineFor(url));
}

export function isRedisUrl(url: string): boolean {
  return canBuild(() => new RedisCircuitStore({ url }));
}

/** Browsers send one spelling of an origin, so no other would ever match. */
export function isOrigin(text: string): boolean {
  return text === '*' || (!text.includes('*') && URL.parse(text)?.origin === text);
}

/** Lets the class that will use a URL be the judge of it. Neither connects when it is built. */
function canBuild(build: () => unknown): boolean {
  try {
    build();
    return true;
  } catch {
    return false;
  }
}
