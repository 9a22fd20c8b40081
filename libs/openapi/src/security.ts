import type { OpenAPIObject } from '@nestjs/swagger';
import type { FirebaseSettings } from './app-settings.js';
import type { Security, SecurityScheme } from './openapi-types.js';

const BEARER: SecurityScheme = { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' };

/**
 * How a caller authenticates on a route that does not say so itself. Adds the schemes that this
 * needs to the document.
 */
export function defaultSecurity(
  document: OpenAPIObject,
  firebase: FirebaseSettings | undefined,
): Security {
  const global = (document.security ?? []).filter((way) => !isAnonymous(way));
  if (global.length > 0) return global;

  const schemes = ((document.components ??= {}).securitySchemes ??= {});
  const nameOf = (scheme: SecurityScheme, fallbackName: string): string => {
    const found = Object.keys(schemes).find((name) => isSame(schemes[name]!, scheme));
    if (found) return found;
    while (schemes[fallbackName]) fallbackName = `keel-${fallbackName}`;
    schemes[fallbackName] = { ...scheme };
    return fallbackName;
  };

  const names = firebase ? [] : Object.keys(schemes);
  if (names.length === 0) names.push(nameOf(BEARER, 'bearer'));
  if (firebase?.sessionCookie) {
    const { name } = firebase.sessionCookie;
    names.push(nameOf({ type: 'apiKey', in: 'cookie', name }, 'cookie'));
  }
  return names.map((name) => ({ [name]: [] }));
}

export function isAnonymous(way: Security[number]): boolean {
  return Object.keys(way).length === 0;
}

function isSame(declared: SecurityScheme | { $ref: string }, wanted: SecurityScheme): boolean {
  if (!('type' in declared) || declared.type !== wanted.type) return false;
  return wanted.type === 'http'
    ? declared.scheme?.toLowerCase() === wanted.scheme
    : declared.in === wanted.in && declared.name === wanted.name;
}
