import { isIPv4 } from 'node:net';
import { ValidateBy } from 'class-validator';
import { RedisCircuitStore } from 'nest-keel/redis';
import { engineFor } from './database/engine.js';

/** A rule for a setting, whose message is "must <requirement>". `isValid` also gets all the settings. */
export function Must<Value, All>(
  requirement: string,
  isValid: (value: Value, all: All) => boolean,
): PropertyDecorator {
  return ValidateBy({
    name: requirement,
    validator: {
      validate: (value: Value, args) => isValid(value, args?.object as All),
      defaultMessage: () => `must ${requirement}`,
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

/** Accepts an origin only as browsers spell it, since CORS compares the text exactly. */
export function isOrigin(text: string): boolean {
  return text === '*' || (!text.includes('*') && URL.parse(text)?.origin === text);
}

/** Checks a URL with the constructor that will use it. The engines and the store connect later. */
function canBuild(build: () => unknown): boolean {
  try {
    build();
    return true;
  } catch {
    return false;
  }
}
