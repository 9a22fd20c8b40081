// Importing this file loads class-transformer. Where that package is optional, use `import()`.
import { TransformationType, type TypeMetadata } from 'class-transformer';
import { mappedPropertiesOf, storage } from './transformer-storage.js';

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
  /** The properties that have any of its decorators. */
  mappedPropertiesOf(type: new () => object): string[];
  /** The class has `@Exclude()`, so only properties with `@Expose` are taken. */
  excludesAll(type: new () => object): boolean;
}

const DIRECTION = TransformationType.PLAIN_TO_CLASS;

export const classTransformer: Transformer = { mappingOf, mappedPropertiesOf, excludesAll };

function excludesAll(type: new () => object): boolean {
  return storage.getStrategy(type) === 'excludeAll';
}

function mappingOf(type: new () => object, property: string): PropertyMapping {
  const exposed = storage.getExposedProperties(type, DIRECTION).includes(property);
  const options = exposed ? storage.findExposeMetadata(type, property).options : undefined;
  return {
    key: options?.name ?? property,
    excluded:
      storage.getExcludedProperties(type, DIRECTION).includes(property) ||
      (excludesAll(type) && !exposed) ||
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
