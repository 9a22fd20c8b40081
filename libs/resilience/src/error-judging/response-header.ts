import { type ErrorShape, isShape, valueAt } from './error-shape.js';

const HEADERS_PATHS = [['response', 'headers'], ['$response', 'headers'], ['headers']];

/** A header of the HTTP response that an error reports. `name` must be in lower case. */
export function responseHeader(error: ErrorShape, name: string): string | undefined {
  for (const path of HEADERS_PATHS) {
    const headers = valueAt(error, ...path);
    if (!isShape(headers)) continue;
    const [value] = [lookUp(headers, name)].flat();
    if (typeof value === 'string' || typeof value === 'number') return String(value);
  }
  return undefined;
}

function lookUp(headers: ErrorShape, name: string): unknown {
  if (typeof headers.get === 'function') return (headers as unknown as Headers).get(name);
  return Object.entries(headers).find(([key]) => key.toLowerCase() === name)?.[1];
}
