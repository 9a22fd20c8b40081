import { isNil } from '#internal';
import { needsText, scalarOf } from './scalars.js';
import type { ReadOptions } from './read-options.js';
import { convertText } from './text-conversion.js';
import { type Class, type Field, type Shape, shapeOf } from './shape.js';
import { type Fields, isPlain } from './values.js';
import { pathTo, type RuleFailures } from './rule-failures.js';

/** For the objects that are left to `plainToInstance`. */
const MAX_KEYS = 1000;

/**
 * Makes class instances of parsed input, following class-transformer's decorators.
 * `plainToInstance` itself reads 'false' as true, takes quadratic time in the number of keys,
 * and crashes on a key named `constructor`.
 */
export class InstanceBuilder {
  constructor(
    private readonly options: ReadOptions,
    private readonly failures: RuleFailures,
  ) {}

  /** `tag` names the discriminator, which is no unknown field. */
  instance(shape: Shape, input: Fields, path: string, tag?: string): Fields {
    const instance = new shape.type() as Fields;
    for (const field of shape.fields) {
      const given = Object.hasOwn(input, field.key);
      if (field.excluded || !(given || field.exposed)) continue;
      const raw = given ? input[field.key] : undefined;
      const value = this.field(shape, field, raw, input, instance, pathTo(path, field.key));
      // Unlike an assignment, this passes over a property that has only a getter.
      if (value !== undefined) Reflect.set(instance, field.property, value);
    }
    const { unknownFields, keepIf } = this.options;
    if (unknownFields === 'strip' && !keepIf) return instance;
    for (const key of Object.keys(input)) {
      if (this.failures.full) break;
      if (shape.keys.has(key) || key === tag) continue;
      if (unknownFields === 'keep' || keepIf?.(shape.type, key)) {
        const isTaken =
          key in shape.type.prototype || shape.fields.some((one) => one.property === key);
        if (!isTaken) instance[key] = input[key];
      } else if (unknownFields === 'reject')
        this.failures.add(pathTo(path, key), 'whitelistValidation');
    }
    return instance;
  }

  private field(
    owner: Shape,
    field: Field,
    raw: unknown,
    input: Fields,
    instance: Fields,
    path: string,
  ): unknown {
    const { text } = this.options;
    const { property, scalar } = field;
    const type =
      field.type?.typeFunction?.({ newObject: instance, object: input, property }) ??
      (field.type || field.nested ? field.declared : undefined);

    let value = raw;
    if (field.declared === Map && isPlain(value)) value = new Map(Object.entries(value));
    if (type)
      value = this.map(value, path, (member, at) => this.typed(owner, field, type, member, at));

    // A transform sees the text as it was sent, since `value === 'true'` is how most are written.
    try {
      for (const transform of field.transforms) value = transform(value, input);
    } catch (error) {
      return this.refuseUnreadable(path, error);
    }

    if (text && field.list && typeof value === 'string') value = [value];
    if (text && !field.list && scalar && Array.isArray(value)) {
      return this.failures.refuse(path, 'isSingleValue');
    }
    if (scalar && (text || needsText(scalar))) {
      value = this.map(value, path, (member, at) => convertText(member, scalar, at, this.failures));
    }
    return field.declared === Set && Array.isArray(value) ? new Set(value) : value;
  }

  /** Reads one value as the type that `@Type` or the declaration names. */
  private typed(owner: Shape, field: Field, type: unknown, value: unknown, path: string): unknown {
    if (isNil(value)) return value;
    const scalar = scalarOf(type);
    if (scalar) return convertText(value, scalar, path, this.failures);
    if (!isPlain(value)) return value;

    const { discriminator, keepDiscriminatorProperty } = field.type?.options ?? {};
    const tag = discriminator?.property;
    const subtype = discriminator?.subTypes.find(({ name }) => name === value[tag!]);
    const shape = shapeOf(subtype?.value ?? type, owner.options);
    if (discriminator && !subtype && !shape) {
      const names = discriminator.subTypes.map(({ name }) => name);
      this.failures.refuse(pathTo(path, tag), 'isIn', [names]);
      return this.failures.skip(path);
    }
    if (!shape) return this.withoutRules(owner, subtype?.value ?? type, value, path);
    const instance = this.instance(shape, value, path, tag);
    if (subtype && keepDiscriminatorProperty) Reflect.set(instance, tag!, subtype.name);
    return instance;
  }

  private withoutRules(owner: Shape, type: unknown, value: Fields, path: string): unknown {
    if ([Object, Array, Set, Map].includes(type as never)) return value;
    if (hasMoreKeys(value, MAX_KEYS)) return this.failures.refuse(path, 'isValid');
    try {
      return owner.options.transformer?.plainToInstance(type as Class, value) ?? value;
    } catch (error) {
      return this.refuseUnreadable(path, error);
    }
  }

  /** `value.trim()` on a number is the sender's mistake; an error with a status is deliberate. */
  private refuseUnreadable(path: string, error: unknown): undefined {
    if (typeof (error as { status?: unknown } | null)?.status === 'number') throw error;
    if (this.failures.cause === undefined) this.options.onTransformError(error, path);
    return this.failures.refuse(path, 'isValid', [], error);
  }

  private map(
    value: unknown,
    path: string,
    read: (member: unknown, path: string) => unknown,
  ): unknown {
    if (this.failures.full) return value;
    const next = (member: unknown, key: unknown): unknown =>
      this.map(member, pathTo(path, key), read);
    if (Array.isArray(value)) return value.map(next);
    if (value instanceof Map) return new Map([...value].map(([key, one]) => [key, next(one, key)]));
    return read(value, path);
  }
}

function hasMoreKeys(value: unknown, limit: number): boolean {
  if (!Array.isArray(value) && !isPlain(value)) return false;
  const members = Object.values(value);
  if (!Array.isArray(value) && members.length > limit) return true;
  return members.some((member) => hasMoreKeys(member, limit));
}
