import { OptionChecker } from '#internal';
import { tagsOf } from './tag.decorator.js';
import { type TagParserOptions, type TagParserSettings, toSettings } from './tag-parser.options.js';
import { type TaggedField, taggedField } from './tagged-field.js';

type Class = abstract new (...args: never[]) => unknown;

/** Reads the tags called `name`, such as `role:owner; read:admin,user; required`. */
export class TagParser {
  private readonly options: TagParserSettings;
  private readonly cache = new WeakMap<Class, readonly TaggedField[]>();

  constructor(
    readonly name: string,
    options?: TagParserOptions,
  ) {
    this.options = toSettings(name, options);
  }

  /**
   * The values of each key, trimmed. A pair is split at its first `keySeparator` only, and a key
   * that is repeated collects the values of every occurrence.
   */
  parse(text: string): Map<string, string[]> {
    const { pairDelimiter, keySeparator, valueDelimiter } = this.options;
    const pairs = new Map<string, string[]>();
    for (const pair of split(text, pairDelimiter)) {
      const [head = '', ...tail] = split(pair, keySeparator);
      const key = head.trim();
      const rest = tail.join(keySeparator ?? '');
      const values = split(rest, valueDelimiter)
        .map((value) => value.trim())
        .filter(Boolean);
      if (key || values.length > 0) pairs.set(key, (pairs.get(key) ?? []).concat(values));
    }
    return pairs;
  }

  /** The tagged fields in declaration order, inherited ones first. Cached per class. */
  fieldsOf(type: abstract new (...args: never[]) => unknown): readonly TaggedField[] {
    let fields = this.cache.get(type);
    if (!fields) {
      new OptionChecker(`TagParser "${this.name}"`)
        .required('the class', type)
        .function('the class', type);
      fields = Object.freeze(this.collect(type, [type]));
      this.cache.set(type, fields);
    }
    return fields;
  }

  private collect(owner: Class, enclosing: Class[], parent?: TaggedField): TaggedField[] {
    const prototype = owner.prototype as object;
    return [...tagsOf(prototype)].flatMap(([key, tags]) => {
      const name = parent ? `${parent.name}.${key}` : key;
      const type = Reflect.getMetadata('design:type', prototype, key) as Class | undefined;
      const raw = tags.get(this.name) ?? '';
      const field = taggedField({ name, type, raw, parent }, this.parse(raw));

      if (this.options.nested && typeof type === 'function') {
        if (enclosing.includes(type)) {
          throw new TypeError(
            `TagParser "${this.name}": ${type.name} contains itself at ${enclosing[0]!.name}.${name}, so its nested fields have no end`,
          );
        }
        const inner = this.collect(type, [...enclosing, type], field);
        if (inner.length > 0) return inner;
      }
      return tags.has(this.name) || this.options.includeUntagged ? [field] : [];
    });
  }
}

function split(text: string, delimiter: string | null): string[] {
  return delimiter === null ? [text] : text.split(delimiter);
}
