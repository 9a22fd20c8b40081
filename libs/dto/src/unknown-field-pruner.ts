import { isDeepStrictEqual } from 'node:util';
import { discriminatorOf, type NestedField, nestedTypeOf, selectClass } from './nested-class.js';
import type { ReadOptions } from './read-options.js';
import { pathTo, type RuleFailures } from './rule-failures.js';
import { type Shape, shapeOf } from './shape.js';
import { type Fields, isPlain, isRecord, mapMembers, MAX_DEPTH } from './values.js';

/**
 * Applies `unknownFields` to nested objects that `InstanceBuilder` did not make or no longer controls:
 * those that a `@Transform` returned, and class instances in the input.
 */
export class UnknownFieldPruner {
  /** Each built instance as it was before a `@Transform` could change it. */
  private readonly snapshots = new Map<object, Fields>();
  /** What became of each object in the present call of `prune`, which ends a cycle. */
  private readonly pruned = new Map<object, Fields>();

  constructor(
    private readonly options: ReadOptions,
    private readonly failures: RuleFailures,
  ) {}

  get rememberedCount(): number {
    return this.snapshots.size;
  }

  /** Marks the present fields of a built instance as rightful, with or without a rule. */
  remember(instance: Fields): void {
    this.snapshots.set(instance, { ...instance });
  }

  /** Changes an instance in place. A plain object, which may be the request's own body, is copied. */
  prune(nested: NestedField, value: unknown, path: string, depth: number): unknown {
    if (!isRecord(value)) return value;
    this.pruned.clear();
    return this.visit(nested, value, path, depth);
  }

  private visit(nested: NestedField, value: unknown, path: string, depth: number): unknown {
    if (!isRecord(value) || this.failures.isSkipped(path)) return value;
    const earlier = this.pruned.get(value);
    if (earlier) return earlier;
    if (depth >= MAX_DEPTH) return this.failures.refuse(path, 'maxDepth', [MAX_DEPTH]);
    const { owner, field } = nested;
    const selected = selectClass(nested, value, path, this.failures);
    if (!selected) return undefined;
    const shape = shapeOf(value.constructor, owner.options) ?? shapeOf(selected, owner.options);
    // An object with no class at all has no known field, as under Nest's `whitelist`.
    if (!shape && (field.type || !isPlain(value))) return value;

    const object = isPlain(value) ? this.copyAs(shape, value) : value;
    this.pruned.set(value, object);
    this.removeUnknown(object, shape, path, discriminatorOf(field));
    if (shape) this.pruneChildren(object, shape, path, depth + 1);
    return object;
  }

  /** Leaves out what `@Exclude` bars, and what would hide a method or the constructor. */
  private copyAs(shape: Shape | undefined, plain: Fields): Fields {
    if (!shape) return { ...plain };
    const copy = new shape.type() as Fields;
    this.remember(copy);
    const fields = [...shape.fields, ...shape.fieldsWithoutRules];
    for (const [key, value] of Object.entries(plain)) {
      if (key === '__proto__' || typeof copy[key] === 'function') continue;
      if (fields.some((field) => field.excluded && field.property === key)) continue;
      Reflect.set(copy, key, value);
    }
    return copy;
  }

  private removeUnknown(
    object: Fields,
    shape: Shape | undefined,
    path: string,
    discriminator?: string,
  ): void {
    const { unknownFields } = this.options;
    if (unknownFields === 'keep') return;
    const rightful = this.snapshots.get(object) ?? defaultsOf(shape);
    for (const key of Object.keys(object)) {
      if (this.failures.full) return;
      if (key === discriminator || shape?.fields.some(({ property }) => property === key)) continue;
      const isOwn = Object.hasOwn(rightful, key);
      if (isOwn && isDeepStrictEqual(object[key], rightful[key])) continue;
      const removed = isOwn
        ? Reflect.set(object, key, rightful[key])
        : Reflect.deleteProperty(object, key);
      // A frozen object cannot be stripped, so it is refused.
      if (unknownFields === 'reject' || !removed) {
        this.failures.add(pathTo(path, key), 'whitelistValidation');
      }
    }
  }

  private pruneChildren(object: Fields, owner: Shape, path: string, depth: number): void {
    for (const field of owner.fields) {
      const base = nestedTypeOf(field, object, object);
      if (!base) continue;
      const value = mapMembers(object[field.property], pathTo(path, field.key), (member, at) =>
        this.visit({ owner, field, base }, member, at, depth),
      );
      if (value !== undefined) Reflect.set(object, field.property, value);
    }
  }
}

/** The fields that the class gives itself. A constructor that needs arguments gives none. */
function defaultsOf(shape: Shape | undefined): Fields {
  try {
    return shape ? (new shape.type() as Fields) : {};
  } catch {
    return {};
  }
}
