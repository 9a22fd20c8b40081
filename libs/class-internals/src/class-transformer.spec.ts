import * as decorators from 'class-transformer';
import { classTransformer } from './class-transformer.js';

const { Exclude, Expose, Transform, Type } = decorators;

class Base {
  @Type(() => Date) since: Date;
}
class Dto extends Base {
  @Expose({ name: 'first_name' }) name: string;
  @Exclude() role: string;
  @Transform(({ value, key, obj }) => [value, key, obj]) echo: unknown;
}

function expectToRead({ mappingOf, mappedPropertiesOf }) {
  expect(mappedPropertiesOf(Dto).sort()).toEqual(['echo', 'name', 'role', 'since']);
  expect(mappingOf(Dto, 'since').type.typeFunction()).toBe(Date);
  expect(mappingOf(Dto, 'name')).toMatchObject({ key: 'first_name', exposed: true });
  expect(mappingOf(Dto, 'role').excluded).toBe(true);
  expect(mappingOf(Dto, 'echo').transforms[0](1, { a: 2 })).toEqual([1, 'echo', { a: 2 }]);
}

/** Loads the file anew, with a storage of its own beside these decorators. */
async function loadWith(exports) {
  let loaded;
  jest.doMock('class-transformer', () => exports);
  await jest
    .isolateModulesAsync(async () => void (loaded = await import('./class-transformer.js')))
    .finally(() => jest.dontMock('class-transformer'));
  return loaded.classTransformer;
}

it('relies on defaultMetadataStorage in cjs/storage.js, and on its four private maps', () => {
  expectToRead(classTransformer);
});

it('finds the maps of another build, as in a bundle, and leaves Map as it was', async () => {
  const set = Object.getOwnPropertyDescriptor(Map.prototype, 'set');
  expectToRead(await loadWith(decorators));
  expect(Object.getOwnPropertyDescriptor(Map.prototype, 'set')).toEqual(set);
});

it('fails to load if a decorator writes to no map', async () => {
  await expect(loadWith({ ...decorators, Type: () => () => {} })).rejects.toThrow(
    'relies on MetadataStorage._typeMetadatas in class-transformer',
  );
});
