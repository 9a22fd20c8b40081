import 'reflect-metadata';
import { OptionChecker } from '#internal';

const TAGS = Symbol.for('nest-keel.tags');

/** By field, then by tag name, the text of each tag. */
type TagsByField = Map<string, Map<string, string>>;

/** Marks an instance field with `text`, for the `TagParser` called `name`. */
export function Tag(name: string, text = ''): PropertyDecorator {
  new OptionChecker('@Tag')
    .required('name', name)
    .string('name', name)
    .that('text', text, typeof text === 'string', 'a string');

  return (prototype, field) => {
    if (typeof prototype !== 'object' || typeof field !== 'string') {
      throw new TypeError(
        `The "${name}" tag goes on an instance field with a string name, and needs experimentalDecorators`,
      );
    }
    const own = ownTagsOf(prototype);
    const tags = own.get(field) ?? new Map<string, string>();
    if (tags.has(name)) {
      const place = `${prototype.constructor.name}.${field}`;
      throw new TypeError(`${place} has the "${name}" tag twice; merge the two`);
    }
    Reflect.defineMetadata(TAGS, own.set(field, tags.set(name, text)), prototype);
  };
}

/**
 * The tags of a class's fields, inherited fields first. A field that a subclass declares again keeps
 * its position, and the subclass's tag replaces an inherited one of the same name.
 */
export function tagsOf(prototype: object | null | undefined): TagsByField {
  if (!prototype) return new Map();
  const all = tagsOf(Reflect.getPrototypeOf(prototype));
  for (const [field, tags] of ownTagsOf(prototype))
    all.set(field, new Map([...(all.get(field) ?? []), ...tags]));
  return all;
}

function ownTagsOf(prototype: object): TagsByField {
  const own = Reflect.getOwnMetadata(TAGS, prototype) as TagsByField | undefined;
  return own ?? new Map<string, Map<string, string>>();
}
