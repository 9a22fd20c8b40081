/** A field of a class, with its parsed tag. */
export interface TaggedField {
  /** Dotted inside a nested class: `address.city`. */
  readonly name: string;
  /** The constructor that `emitDecoratorMetadata` recorded, such as `Number`; else `undefined`. */
  readonly type: unknown;
  /** The tag as written; empty for a field that carries only other tags. */
  readonly raw: string;
  /** With `nested`, the field that contains this one: `address` for `address.city`. */
  readonly parent: TaggedField | undefined;
  /** The first value of `key`. */
  get(key: string): string | undefined;
  /** Every value of `key`; empty when it has none. */
  getAll(key: string): string[];
  /** Whether the tag has `key`, with or without values. */
  has(key: string): boolean;
}

export function taggedField(
  facts: Pick<TaggedField, 'name' | 'type' | 'raw' | 'parent'>,
  values: ReadonlyMap<string, readonly string[]>,
): TaggedField {
  return Object.freeze({
    ...facts,
    get: (key: string) => values.get(key)?.[0],
    getAll: (key: string) => [...(values.get(key) ?? [])],
    has: (key: string) => values.has(key),
  });
}
