// Importing this file loads class-transformer. Where that package is optional, use `import()`.
import { Expose, plainToInstance, TransformationType, type TypeMetadata } from 'class-transformer';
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

/** What class-transformer's decorators say about taking one property from the input. */
export interface PropertyMapping {
  /** The name in the input, which `@Expose({ name })` can change. */
  key: string;
  /** Never taken from the input. */
  excluded: boolean;
  /** Transformed even when it is absent from the input. */
  exposed: boolean;
  /** From `@Type`. */
  type: TypeMetadata | undefined;
  /** From `@Transform`, in the order in which they run. `input` is the object that holds `value`. */
  transforms: ((value: unknown, input: object) => unknown)[];
}

/** All that the validation engine uses of class-transformer. */
export interface Transformer {
  /** Reads the decorators as `plainToInstance` does when it is given no options. */
  mappingOf(type: new () => object, property: string): PropertyMapping;
  plainToInstance(type: new () => object, input: object): object;
}

const DIRECTION = TransformationType.PLAIN_TO_CLASS;

export const classTransformer: Transformer = { mappingOf, plainToInstance };

function mappingOf(type: new () => object, property: string): PropertyMapping {
  const exposed = storage.getExposedProperties(type, DIRECTION).includes(property);
  const options = exposed ? storage.findExposeMetadata(type, property).options : undefined;
  return {
    key: options?.name ?? property,
    excluded:
      storage.getExcludedProperties(type, DIRECTION).includes(property) ||
      (storage.getStrategy(type) === 'excludeAll' && !exposed) ||
      Boolean(options?.groups?.length),
    exposed,
    type: storage.findTypeMetadata(type, property),
    transforms: storage
      .findTransformMetadatas(type, property, DIRECTION)
      .filter(({ options }) => !options?.groups?.length)
      .map(
        ({ transformFn }) =>
          (value, obj): unknown =>
            transformFn({ value, key: property, obj, type: DIRECTION, options: {} }),
      ),
  };
}
