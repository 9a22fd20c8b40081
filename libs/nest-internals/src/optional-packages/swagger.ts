import type { Type } from '@nestjs/common';

// These write what the decorators of @nestjs/swagger would, because it need not be installed.
// For the same reason nothing can be checked at boot: the spec compares with the real decorators.

/** Does what `@ApiTags(...tags)` does. */
export function setApiTags(controller: Type, tags: string[]): void {
  Reflect.defineMetadata('swagger/apiUseTags', tags, controller);
}

/** Does what `@ApiOperation(operation)` does, and `@ApiResponse` for each status in `responses`. */
export function setApiOperation(handler: object, operation: object, responses: object): void {
  Reflect.defineMetadata('swagger/apiOperation', operation, handler);
  Reflect.defineMetadata('swagger/apiResponse', structuredClone(responses), handler);
}

/** Does what `@ApiExcludeController()` does. */
export function excludeFromApiDocument(controller: Type): void {
  Reflect.defineMetadata('swagger/apiExcludeController', [true], controller);
}
