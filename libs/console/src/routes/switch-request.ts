import { AppError } from 'nest-keel/errors';
import { isCrossSiteWrite, isObject } from '#internal';
import type { HttpRequest } from '#nest-internals/handlers/request';
import type { SwitchRequest } from '../console-state.js';

const JSON_TYPE = /^application\/json\s*(;|$)/i;

/** The circuit that a request asks to switch. Throws if the request may be forged, or is malformed. */
export function toSwitchRequest(request: HttpRequest, body: unknown): SwitchRequest {
  if (isCrossSiteWrite(request)) {
    throw AppError.permissionDenied('A page of another origin may not switch a breaker');
  }
  // A form cannot send this type, which stops one in a browser that does not name its origin.
  if (!JSON_TYPE.test(request.headers['content-type'] ?? '') || !isObject(body)) {
    throw AppError.invalidArgument('Send { name, key? } with Content-Type: application/json');
  }
  const { name, key, ...others } = body;
  if (typeof name !== 'string') throw AppError.invalidArgument('name must be a string');
  // Ignoring a misspelt or null `key` would switch every circuit of the breaker instead of one.
  if (Object.keys(others).length > 0) {
    throw AppError.invalidArgument('The body takes name and key, and nothing else');
  }
  if (key !== undefined && typeof key !== 'string') {
    throw AppError.invalidArgument(
      'key must be a string. Leave it out to switch the whole breaker',
    );
  }
  return { name, key };
}
