import { isNil, isThenable } from '#internal';
import { discriminatorOf, type NestedField, nestedTypeOf, selectClass } from './nested-class.js';
import { coerceLikeClassTransformer, convertText } from './query-value-conversion.js';
import type { ReadOptions } from './read-options.js';
import { pathTo, type RuleFailures } from './rule-failures.js';
import { needsText, scalarOf } from './scalars.js';
import { type Field, isApplicationClass, type Shape, shapeOf, shapeOfAnyClass } from './shape.js';
import { UnknownFieldPruner } from './unknown-field-pruner.js';
import { type Fields, isPlain, mapMembers, MAX_DEPTH, sanitize } from './values.js';

/** An input object, and the instance that is being made of it. */
interface Target {
  shape: Shape;
  input: Fields;
  instance: Fields;
  path: string;
  depth: number;
}

/**
 * Makes class instances of parsed input, following class-transformer's decorators.
 * `plainToInstance` itself reads 'false' as true, takes quadratic time in the number of keys,
 * and crashes on a key named `constructor`.
 */
export class InstanceBuilder {
  private cachedPruner: UnknownFieldPruner | undefined;
  /** How many of the fields now being built have a `@Transform` that is yet to run. */
  private pendingTransforms = 0;
  /** Above 0 while the result of a `@Transform` is read, for which `keepIf` does not vouch. */
  private transformResults = 0;

  constructor(
    private readonly options: ReadOptions,
    private readonly failures: RuleFailures,
  ) {}

  /** `discriminator` names the property that selected the class, which is no unknown field. */
  build(shape: Shape, input: Fields, path: string, depth = 1, discriminator?: string): Fields {
    const target = { shape, input, instance: new shape.type() as Fields, path, depth };
    for (const field of shape.fields) this.setField(target, field);
    if (
      this.options.unknownFields !== 'strip' ||
      this.options.keepIf ||
      shape.options.decoratorsOnly
    ) {
      this.handleUnknown(target, discriminator);
    }
    if (this.pendingTransforms > 0) this.pruner.remember(target.instance);
    return target.instance;
  }

  /** A class without rules coerces its values, and `String({ toString: 1 })` throws. */
  buildWithoutRules(
    shape: Shape,
    input: Fields,
    path: string,
    depth = 1,
    discriminator?: string,
  ): Fields | undefined {
    try {
      return this.build(shape, input, path, depth, discriminator);
    } catch (error) {
      return this.refuseUnreadable(path, error);
    }
  }

  private get pruner(): UnknownFieldPruner {
    return (this.cachedPruner ??= new UnknownFieldPruner(this.options, this.failures));
  }

  private handleUnknown(target: Target, discriminator: string | undefined): void {
    const { shape, input, instance, path } = target;
    const { unknownFields } = this.options;
    const keepIf = this.transformResults === 0 ? this.options.keepIf : undefined;
    const keeps = (key: string): boolean =>
      unknownFields === 'keep' ||
      shape.options.decoratorsOnly ||
      Boolean(keepIf?.(shape.type, key));
    for (const field of shape.fieldsWithoutRules) {
      if (keeps(field.key)) this.setField(target, field);
    }
    for (const key of Object.keys(input)) {
      if (this.failures.full) break;
      if (shape.keys.has(key) || key === discriminator) continue;
      if (!keeps(key)) {
        if (unknownFields === 'reject') this.failures.add(pathTo(path, key), 'whitelistValidation');
      } else if (shape.acceptsUnknown(key) && typeof instance[key] !== 'function') {
        Reflect.set(instance, key, input[key]);
      }
    }
  }

  private setField(target: Target, field: Field): void {
    const given = Object.hasOwn(target.input, field.key);
    if (field.excluded || !(given || field.exposed)) return;
    const raw = given ? target.input[field.key] : undefined;
    const value = this.readField(target, field, raw, pathTo(target.path, field.key));
    // Unlike an assignment, this passes over a property that has only a getter.
    if (value !== undefined) Reflect.set(target.instance, field.property, value);
  }

  private readField(target: Target, field: Field, raw: unknown, path: string): unknown {
    const base = nestedTypeOf(field, target.instance, target.input);
    const nested = base ? { owner: target.shape, field, base } : undefined;
    let value = field.declared === Map && isPlain(raw) ? new Map(Object.entries(raw)) : raw;
    if (field.transforms.length > 0) value = this.transform(target, field, nested, value, path);
    else if (nested) value = this.readNested(nested, value, path, target.depth);

    const { text } = this.options;
    const { scalar } = field;
    const readsText = text || (scalar && (needsText(scalar) || field.type));
    if (value === '' && readsText && field.emptyIsAbsent) return undefined;
    if (text && field.list && typeof value === 'string') value = [value];
    // A list that a transform made of one value, as by splitting it, is no repeated key.
    if (text && field.single && Array.isArray(raw) && Array.isArray(value)) {
      return this.failures.refuse(path, 'isSingleValue');
    }
    const isId = scalar === 'number' && this.options.takesIdsIf?.(target.shape.type);
    if (scalar && (text || isId || needsText(scalar))) {
      value = mapMembers(value, path, (member, at) =>
        convertText(member, scalar, at, this.failures),
      );
    }
    return field.declared === Set && Array.isArray(value) ? new Set(value) : value;
  }

  /** Runs `@Type`, then each `@Transform`. What these return is as untrusted as the input. */
  private transform(
    { shape, input, depth }: Target,
    field: Field,
    nested: NestedField | undefined,
    raw: unknown,
    path: string,
  ): unknown {
    const builtBefore = this.pruner.rememberedCount;
    this.pendingTransforms++;
    // Where no class is known, the transform may be what makes the instance.
    const hasClass = nested && (field.type || shapeOf(nested.base, shape.options));
    let value = hasClass ? this.readNested(nested, raw, path, depth) : raw;
    this.pendingTransforms--;
    if (this.failures.isSkipped(path)) return undefined;
    try {
      // A transform sees the text as it was sent, since `value === 'true'` is how most are written.
      for (const transform of field.transforms) value = transform(value, input);
    } catch (error) {
      return this.refuseUnreadable(path, error);
    }
    if (shape.options.decoratorsOnly) return value;

    // A copy of a built instance must not be built again, or its own transforms would run twice.
    const wasBuilt = this.pruner.rememberedCount > builtBefore;
    const adopt = (result: unknown): unknown => {
      if (!sanitize(result)) return this.failures.refuse(path, 'maxDepth', [MAX_DEPTH]);
      if (!nested) return result;
      this.transformResults++;
      const adopted = mapMembers(result, path, (member, at) =>
        isPlain(member) && !wasBuilt
          ? this.readObject(nested, member, at, depth)
          : this.pruner.prune(nested, member, at, depth),
      );
      this.transformResults--;
      return adopted;
    };
    return field.awaited && isThenable(value) ? Promise.resolve(value).then(adopt) : adopt(value);
  }

  /** Reads a value, or each member of it, as the type that `@Type` or the declaration names. */
  private readNested(nested: NestedField, value: unknown, path: string, depth: number): unknown {
    const { decoratorsOnly } = nested.owner.options;
    const scalar = scalarOf(nested.base);
    return mapMembers(value, path, (member, at) => {
      if (isNil(member) || this.failures.full) return member;
      if (scalar && decoratorsOnly) return coerceLikeClassTransformer(member, scalar);
      if (scalar) return convertText(member, scalar, at, this.failures);
      if (nested.base === Buffer) return typeof member === 'string' ? Buffer.from(member) : member;
      if (isPlain(member)) return this.readObject(nested, member, at, depth);
      return decoratorsOnly ? member : this.pruner.prune(nested, member, at, depth);
    });
  }

  private readObject(nested: NestedField, value: Fields, path: string, depth: number): unknown {
    const { owner, field } = nested;
    const { options } = owner;
    if (depth >= MAX_DEPTH && !options.decoratorsOnly) {
      return this.failures.refuse(path, 'maxDepth', [MAX_DEPTH]);
    }
    const type = selectClass(nested, value, path, this.failures);
    if (!type) return undefined;
    const shape = shapeOf(type, options);
    if (!shape && !field.type) return this.readWithoutClass(nested, value, path, depth);
    if (!isApplicationClass(type)) return value;

    const discriminator = discriminatorOf(field);
    const instance = shape
      ? this.build(shape, value, path, depth + 1, discriminator)
      : this.buildWithoutRules(
          shapeOfAnyClass(type, options),
          value,
          path,
          depth + 1,
          discriminator,
        );
    if (instance && discriminator && field.type?.options.keepDiscriminatorProperty) {
      Reflect.set(instance, discriminator, value[discriminator]);
    }
    return instance;
  }

  /** `@ValidateNested` without `@Type`, on a list or a union: every field of `value` is unknown. */
  private readWithoutClass(
    nested: NestedField,
    value: Fields,
    path: string,
    depth: number,
  ): unknown {
    const { owner, field } = nested;
    if (owner.options.decoratorsOnly) return value;
    this.options.onMissingType?.(owner.type, field.property);
    return this.pruner.prune(nested, value, path, depth);
  }

  /** `value.trim()` on a number is the sender's mistake; an error with a status is deliberate. */
  private refuseUnreadable(path: string, error: unknown): undefined {
    if (typeof (error as { status?: unknown } | null)?.status === 'number') throw error;
    if (this.failures.cause === undefined) this.options.onTransformError(error, path);
    return this.failures.refuse(path, 'isValid', [], error);
  }
}
