import type { InjectionToken } from '@nestjs/common';
import { isOfType, type ValueOf, type ValueType } from 'nest-keel/errors';
import { isNil } from '#internal';
import { injectedFieldsOf } from '#nest-internals/injected-fields';
import { declaredTypeOf, fitsType } from './declared-type.js';

/** Looks up a name that the container lacks. Returns `undefined` if it has no such value either. */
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

  /** A copy with the same values and fallback. A later `provide` on one does not affect the other. */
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
   * Fills the fields marked with `@Inject(name)`, and other unset fields by their own names. Throws,
   * and fills nothing, when a marked field that is not `@Optional()` has no value, or when a value
   * is not of the type that a decorated field declares.
   */
  inject<T extends object>(target: T): T {
    const filled: Record<string | symbol, unknown> = {};
    const mismatches: string[] = [];
    for (const [key, name] of this.namesToInject(target)) {
      const value = (filled[key] = this.get(name));
      const type = declaredTypeOf(target, key);
      // `null` and `undefined` pass, since the recorded type does not say whether they are allowed.
      if (type === undefined || isNil(value) || fitsType(value, type)) continue;
      // An object registered under the field's own class is its stand-in, as with Nest's `useValue`.
      if (name === type && typeof value === 'object') continue;
      mismatches.push(
        `"${nameOf(name)}" for ${fieldName(target, key)} must be of type ${nameOf(type)}, got ${typeOf(value)}`,
      );
    }
    if (mismatches.length > 0) throw new TypeError(`The container's ${mismatches.join('; ')}`);
    return Object.assign(target, filled);
  }

  /** For each field of `target` that `inject` fills, the name of its value in this container. */
  private namesToInject(target: object): Map<string | symbol, InjectionToken> {
    const marked = injectedFieldsOf(target.constructor ?? Object);
    const names = new Map<string | symbol, InjectionToken>();
    const missing: string[] = [];
    for (const { key, token = key, optional } of marked) {
      // A bare `@Inject()` asks for the field's class. Without such a value, try the field's name.
      const name = typeof token === 'function' && !this.has(token) ? key : token;
      if (this.has(name)) names.set(key, name);
      else if (!optional) missing.push(`"${nameOf(token)}" for ${fieldName(target, key)}`);
    }
    if (missing.length > 0) throw new Error(`The container has no ${missing.join(', ')}`);

    for (const [key, value] of Object.entries(target)) {
      const isMarked = marked.some((field) => field.key === key);
      if (isNil(value) && !isMarked && this.has(key)) names.set(key, key);
    }
    return names;
  }
}

function fieldName(target: object, key: string | symbol): string {
  return `${target.constructor.name}.${String(key)}`;
}

function nameOf(token: InjectionToken): string {
  return typeof token === 'function' ? token.name : String(token);
}

function typeOf(value: unknown): string {
  if (value === null) return 'null';
  return typeof value === 'object' ? (value.constructor?.name ?? 'object') : typeof value;
}
