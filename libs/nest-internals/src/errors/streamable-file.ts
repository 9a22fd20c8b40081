import { StreamableFile } from '@nestjs/common';
import { missingInternal } from '#internal';

const { errorHandler } = new StreamableFile(new Uint8Array());
if (typeof errorHandler !== 'function') {
  throw missingInternal('@nestjs/common', 'StreamableFile.errorHandler');
}
const DEFAULT_SOURCE = String(errorHandler);

/**
 * Whether `setErrorHandler` was never called on `file`. Nest makes a new default handler for each
 * file, so the functions are compared by their source text.
 */
export function hasDefaultErrorHandler(file: StreamableFile): boolean {
  return String(file.errorHandler) === DEFAULT_SOURCE;
}
