import {
  Expose,
  TransformationType,
  type TransformFnParams,
  type TypeMetadata,
} from 'class-transformer';
// @ts-expect-error The storage has no entry in the index, and its types stand in another folder.
import { defaultMetadataStorage } from 'class-transformer/cjs/storage.js';
import type { MetadataStorage } from 'class-transformer/types/MetadataStorage.js';

const storage = defaultMetadataStorage as MetadataStorage;

// A bundler can give the decorators a storage of their own, which would leave them all inert.
class Probe {}
Expose()(Probe.prototype, 'seen');
if (!storage.findExposeMetadata(Probe, 'seen')) {
  throw new Error(
    'nest-keel/validation: two builds of class-transformer are loaded; keep it out of the bundle',
  );
}

/** What class-transformer's decorators say about reading one property. */
export interface Reading {
  /** The name in the input, which `@Expose({ name })` can change. */
  key: string;
  /** Never taken from the input. */
  excluded: boolean;
  /** Transformed even when it is absent from the input. */
  exposed: boolean;
  type: TypeMetadata | undefined;
  transforms: ((params: TransformFnParams) => unknown)[];
}

/** Reads the decorators as `plainToInstance` does when it is given no options. */
export function readingOf(type: new () => object, property: string): Reading {
  const direction = TransformationType.PLAIN_TO_CLASS;
  const exposed = storage.getExposedProperties(type, direction).includes(property);
  const options = exposed ? storage.findExposeMetadata(type, property).options : undefined;
  return {
    key: options?.name ?? property,
    excluded:
      storage.getExcludedProperties(type, direction).includes(property) ||
      (storage.getStrategy(type) === 'excludeAll' && !exposed) ||
      Boolean(options?.groups?.length),
    exposed,
    type: storage.findTypeMetadata(type, property),
    transforms: storage
      .findTransformMetadatas(type, property, direction)
      .filter((transform) => !transform.options?.groups?.length)
      .map((transform) => transform.transformFn),
  };
}
