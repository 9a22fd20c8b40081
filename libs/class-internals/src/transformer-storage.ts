import 'reflect-metadata';
import { Exclude, Expose, Transform, Type } from 'class-transformer';
// @ts-expect-error The storage has no entry in the index, and its types stand in another folder.
import { defaultMetadataStorage } from 'class-transformer/cjs/storage.js';
import type { MetadataStorage } from 'class-transformer/types/MetadataStorage.js';
import { missingInternal } from '#internal';

/** What one kind of decorator recorded: by class, then by property (`undefined` for the class itself). */
type Records = Map<unknown, Map<string | undefined, unknown>>;

/** The storage's private maps, each with a decorator that writes to it. */
const RECORDERS = {
  _typeMetadatas: Type(),
  _transformMetadatas: Transform(() => undefined),
  _exposeMetadatas: Expose(),
  _excludeMetadatas: Exclude(),
};
const MAP_NAMES = Object.keys(RECORDERS) as (keyof typeof RECORDERS)[];

type PrivateMaps = Record<keyof typeof RECORDERS, Records>;

/** Where the application's `@Type`, `@Transform`, `@Expose` and `@Exclude` are recorded. */
export const storage: MetadataStorage = findStorage();

/** The properties of `type` that have any class-transformer decorator, inherited ones too. */
export function mappedPropertiesOf(type: new () => object): string[] {
  const maps = MAP_NAMES.map((name) => (storage as unknown as PrivateMaps)[name]);
  const properties = new Set<string>();
  for (let owner: unknown = type; owner; owner = Object.getPrototypeOf(owner)) {
    for (const property of maps.flatMap((map) => [...(map.get(owner)?.keys() ?? [])])) {
      if (property !== undefined) properties.add(property);
    }
  }
  return [...properties];
}

/**
 * A bundler that resolves by `module` gives the decorators the ES build, whose storage is another
 * object than the CommonJS one imported above. Node cannot load that build, so it cannot be imported
 * here too. The decorators are asked instead which maps they write to.
 */
function findStorage(): MetadataStorage {
  const imported = defaultMetadataStorage as Partial<PrivateMaps>;
  class Probe {}
  RECORDERS._exposeMetadatas(Probe.prototype, 'probe');
  const isShared = imported._exposeMetadatas?.has(Probe);
  const found = Object.create(imported) as Partial<PrivateMaps>;
  for (const name of MAP_NAMES) {
    if (!isShared) found[name] = mapWrittenBy(RECORDERS[name]);
    if (!(name in imported && found[name])) {
      throw missingInternal('class-transformer', `MetadataStorage.${name}`);
    }
  }
  return found as unknown as MetadataStorage;
}

/** Watches `Map.prototype.set` for the length of one synchronous call, in which no other code runs. */
function mapWrittenBy(decorator: PropertyDecorator): Records | undefined {
  class Probe {}
  const written: Records[] = [];
  const original = Object.getOwnPropertyDescriptor(Map.prototype, 'set')!;
  function set(this: Records, key: unknown, value: unknown): unknown {
    if (key === Probe) written.push(this);
    return Reflect.apply(original.value as () => unknown, this, [key, value]);
  }
  Object.defineProperty(Map.prototype, 'set', { ...original, value: set });
  try {
    decorator(Probe.prototype, 'probe');
  } finally {
    Object.defineProperty(Map.prototype, 'set', original);
  }
  return written.at(-1);
}
