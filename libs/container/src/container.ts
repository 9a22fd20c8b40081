import type { InjectionToken } from '@nestjs/common';
import {
  OPTIONAL_PROPERTY_DEPS_METADATA,
  PROPERTY_DEPS_METADATA,
} from '@nestjs/common/constants.js';
import { isOfType, type ValueOf, type ValueType } from 'nest-keel/errors';

/** Answers for the names that a container lacks; `undefined` means that it has none either. */
export type ContainerFallback = (name: InjectionToken) => unknown;

/** A registry of named values, for objects that Nest does not build: jobs, scripts, plug-ins, tests. */
export class Container {
  private values = new Map<InjectionToken, unknown>();

  constructor(private readonly fallback?: ContainerFallback) {}

  /** Registers `value`, in place of any earlier one. A name is a string, a symbol or a class. */
  provide(name: InjectionToken, value: unknown): this {
    this.values.set(name, value);
    return this;
  }

  /** The value, or `undefined` when there is none. */
  get(name: InjectionToken): unknown {
    return this.values.has(name) ? this.values.get(name) : this.fallback?.(name);
  }

  /** Whether this container or its fallback knows `name`. */
  has(name: InjectionToken): boolean {
    return this.values.has(name) || this.get(name) !== undefined;
  }

  /** The names given to `provide`, in order. */
  keys(): InjectionToken[] {
    return [...this.values.keys()];
  }

  /** A container with the same values and fallback. Later calls of `provide` reach only their own. */
  clone(): Container {
    const copy = new Container(this.fallback);
    copy.values = new Map(this.values);
    return copy;
  }

  /** The value, or `undefined` when it is missing or of another type. */
  resolve<T extends ValueType>(name: InjectionToken, type: T): ValueOf<T> | undefined {
    const value = this.get(name);
    return isOfType(value, type) ? value : undefined;
  }

  /** The value. Throws when it is missing, or not of the given `type`. */
  require(name: InjectionToken): unknown;
  require<T extends ValueType>(name: InjectionToken, type: T): ValueOf<T>;
  require(name: InjectionToken, type?: ValueType): unknown {
    if (!this.has(name))
      throw new Error(`The container has no "${nameOf(name)}"; provide it first`);
    const value = this.get(name);
    if (type === undefined || isOfType(value, type)) return value;
    throw new TypeError(
      `The container's "${nameOf(name)}" must be of type ${nameOf(type)}, got ${typeOf(value)}`,
    );
  }

  /**
   * Fills the fields marked with `@Inject(name)`, and other unset fields by their own names.
   * Throws, and fills nothing, when a marked field that is not `@Optional()` has no value.
   */
  inject<T extends object>(target: T): T {
    const type = target.constructor ?? Object;
    const marked: { key: string | symbol; type: InjectionToken | undefined }[] =
      Reflect.getMetadata(PROPERTY_DEPS_METADATA, type) ?? [];
    const optional: unknown[] = Reflect.getMetadata(OPTIONAL_PROPERTY_DEPS_METADATA, type) ?? [];
    const markedNames = new Map(marked.map(({ key, type: name }) => [key, name ?? key]));

    const filled: Record<string | symbol, unknown> = {};
    const missing: string[] = [];
    for (const [key, name] of markedNames) {
      // A bare `@Inject()` records the field's class, which may be known by the field's name instead.
      const source = typeof name === 'function' && !this.has(name) ? key : name;
      if (this.has(source)) filled[key] = this.get(source);
      else if (!optional.includes(key))
        missing.push(`"${nameOf(name)}" for ${type.name}.${String(key)}`);
    }
    if (missing.length > 0) throw new Error(`The container has no ${missing.join(', ')}`);

    for (const [key, value] of Object.entries(target)) {
      const unset = value === undefined || value === null;
      if (unset && !markedNames.has(key) && this.has(key)) filled[key] = this.get(key);
    }
    return Object.assign(target, filled);
  }
}

function nameOf(token: InjectionToken | ValueType): string {
  return typeof token === 'function' ? token.name : String(token);
}

function typeOf(value: unknown): string {
  if (value === null) return 'null';
  return typeof value === 'object' ? (value.constructor?.name ?? 'object') : typeof value;
}
