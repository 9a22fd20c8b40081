import { plainToInstance, TransformationType } from 'class-transformer';
import { isNil } from '#internal';
import { fromText, isTooLarge, needsText, type Scalar, scalarOf } from './scalars.js';
import { type Class, type Field, type Shape, shapeOf } from './shape.js';
import { type Fields, isPlain } from './values.js';
import { pathTo, type Violations } from './violations.js';

/** How one input is read. */
export interface BuildOptions {
  /** Every value arrived as text: a query string, a path or a form. */
  text: boolean;
  rejectUnknown: boolean;
  onTransformError(error: unknown, field: string): void;
}

/** For the objects that are left to `plainToInstance`. */
const MAX_KEYS = 1000;
const SAFE = Number.MAX_SAFE_INTEGER;

/**
 * Makes class instances of parsed input, following class-transformer's decorators.
 * `plainToInstance` itself reads 'false' as true, takes quadratic time in the number of keys,
 * and crashes on a key named `constructor`.
 */
export class InstanceBuilder {
  constructor(
    private readonly options: BuildOptions,
    private readonly violations: Violations,
  ) {}

  /** `tag` names the discriminator, which is no unknown field. */
  instance(shape: Shape, input: Fields, path: string, tag?: string): Fields {
    const instance = new shape.type() as Fields;
    for (const field of shape.fields) {
      const given = Object.hasOwn(input, field.key);
      if (field.excluded || !(given || field.exposed)) continue;
      const raw = given ? input[field.key] : undefined;
      const value = this.field(field, raw, input, instance, pathTo(path, field.key));
      // Unlike an assignment, this passes over a property that has only a getter.
      if (value !== undefined) Reflect.set(instance, field.property, value);
    }
    if (this.options.rejectUnknown) {
      for (const key of Object.keys(input)) {
        if (this.violations.full) break;
        if (shape.keys.has(key) || key === tag) continue;
        this.violations.add(pathTo(path, key), 'whitelistValidation');
      }
    }
    return instance;
  }

  /** Converts text that spells a `scalar`, and leaves any other value to the rules. */
  scalar(value: unknown, scalar: Scalar, path: string): unknown {
    if (scalar === 'bigint' && Number.isSafeInteger(value)) return BigInt(value as number);
    if (typeof value !== 'string') return value;
    return scalar === 'number' && isTooLarge(value)
      ? this.violations.refuse(path, 'isSafeNumber', [-SAFE, SAFE])
      : fromText(value, scalar);
  }

  private field(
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
    if (type) value = this.map(value, path, (member, at) => this.typed(field, type, member, at));

    // A transform sees the text as it was sent, since `value === 'true'` is how most are written.
    try {
      for (const transform of field.transforms) {
        const direction = TransformationType.PLAIN_TO_CLASS;
        value = transform({ value, key: property, obj: input, type: direction, options: {} });
      }
    } catch (error) {
      return this.refuseUnreadable(path, error);
    }

    if (text && field.list && typeof value === 'string') value = [value];
    if (text && !field.list && scalar && Array.isArray(value)) {
      return this.violations.refuse(path, 'isSingleValue');
    }
    if (scalar && (text || needsText(scalar))) {
      value = this.map(value, path, (member, at) => this.scalar(member, scalar, at));
    }
    return field.declared === Set && Array.isArray(value) ? new Set(value) : value;
  }

  /** Reads one value as the type that `@Type` or the declaration names. */
  private typed(field: Field, type: unknown, value: unknown, path: string): unknown {
    if (isNil(value)) return value;
    const scalar = scalarOf(type);
    if (scalar) return this.scalar(value, scalar, path);
    if (!isPlain(value)) return value;

    const { discriminator, keepDiscriminatorProperty } = field.type?.options ?? {};
    const tag = discriminator?.property;
    const subtype = discriminator?.subTypes.find(({ name }) => name === value[tag!]);
    const shape = shapeOf(subtype?.value ?? type);
    if (discriminator && !subtype && !shape) {
      const names = discriminator.subTypes.map(({ name }) => name);
      this.violations.refuse(pathTo(path, tag), 'isIn', [names]);
      return this.violations.skip(path);
    }
    if (!shape) return this.withoutRules(subtype?.value ?? type, value, path);
    const instance = this.instance(shape, value, path, tag);
    if (subtype && keepDiscriminatorProperty) Reflect.set(instance, tag!, subtype.name);
    return instance;
  }

  private withoutRules(type: unknown, value: Fields, path: string): unknown {
    if ([Object, Array, Set, Map].includes(type as never)) return value;
    if (hasMoreKeys(value, MAX_KEYS)) return this.violations.refuse(path, 'isValid');
    try {
      return plainToInstance(type as Class, value);
    } catch (error) {
      return this.refuseUnreadable(path, error);
    }
  }

  /** `value.trim()` on a number is the sender's mistake; an error with a status is deliberate. */
  private refuseUnreadable(path: string, error: unknown): undefined {
    if (typeof (error as { status?: unknown } | null)?.status === 'number') throw error;
    if (!this.violations.hasCause) this.options.onTransformError(error, path);
    return this.violations.refuse(path, 'isValid', [], error);
  }

  private map(
    value: unknown,
    path: string,
    read: (member: unknown, path: string) => unknown,
  ): unknown {
    if (this.violations.full) return value;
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
