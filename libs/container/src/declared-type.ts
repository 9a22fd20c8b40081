import { isOfType, type ValueType } from 'nest-keel/errors';

/** The compiler records a primitive type as its wrapper class. */
const TYPEOF_NAMES = new Map<unknown, ValueType>([
  [String, 'string'],
  [Number, 'number'],
  [Boolean, 'boolean'],
  [BigInt, 'bigint'],
  [Symbol, 'symbol'],
  [Function, 'function'],
]);

/**
 * The type that `emitDecoratorMetadata` recorded for a field. It is `undefined` for a field without
 * a decorator, and for an interface or a union, which the compiler records as `Object`.
 */
export function declaredTypeOf(target: object, key: string | symbol): ValueType | undefined {
  const type: unknown = Reflect.getMetadata('design:type', target, key);
  if (typeof type !== 'function' || type === Object) return undefined;
  return TYPEOF_NAMES.get(type) ?? (type as ValueType);
}

/**
 * Whether a field of `type` may hold `value`. TypeScript compares classes by their members, so a
 * stand-in that has every method of the class fits as well as an instance does.
 */
export function fitsType(value: unknown, type: ValueType): boolean {
  if (isOfType(value, type)) return true;
  if (typeof type === 'string' || Object(value) !== value) return false;
  const methods = methodNamesOf(type.prototype as object | undefined);
  return methods.length > 0 && methods.every((name) => name in (value as object));
}

function methodNamesOf(prototype: object | null | undefined): string[] {
  if (!prototype || prototype === Object.prototype) return [];
  const own = Object.entries(Object.getOwnPropertyDescriptors(prototype))
    .filter(([name, { value }]) => name !== 'constructor' && typeof value === 'function')
    .map(([name]) => name);
  return [...own, ...methodNamesOf(Object.getPrototypeOf(prototype) as object | null)];
}
