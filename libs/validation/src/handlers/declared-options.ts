import type { Type } from '@nestjs/common';
import type { HandlerValidationOptions } from '../validation.options.js';

/** The argument of `@Validation`. */
export type DeclaredOptions = HandlerValidationOptions | false;

const KEY = Symbol.for('nest-keel.Validation');

/**
 * Records a `@Validation` on the class `target`, or on a `method` of the prototype `target`. For a
 * method it is kept twice: under its name, since a later decorator may replace the function and
 * drop its metadata, and on the function, since a mixin may copy that to another class.
 */
export function declareOptions(
  options: DeclaredOptions,
  place: string,
  target: object,
  method?: { name: string | symbol; fn: object },
): void {
  const isRepeated = method
    ? Reflect.hasOwnMetadata(KEY, target, method.name)
    : Reflect.hasOwnMetadata(KEY, target);
  if (isRepeated) throw new TypeError(`${place}: it is there twice; put all the options in one`);
  if (!method) return Reflect.defineMetadata(KEY, options, target);
  Reflect.defineMetadata(KEY, options, target, method.name);
  Reflect.defineMetadata(KEY, options, method.fn);
}

/** What `@Validation` says for a handler and its class together; `undefined` if neither has it. */
export function declaredOptionsOf(
  type: Type,
  fn: object,
  name: string | undefined,
): DeclaredOptions | undefined {
  const ofClass = Reflect.getMetadata(KEY, type) as DeclaredOptions | undefined;
  const ofMethod =
    (Reflect.getOwnMetadata(KEY, fn) as DeclaredOptions | undefined) ?? optionsByName(type, name);
  return ofClass && ofMethod ? { ...ofClass, ...ofMethod } : (ofMethod ?? ofClass);
}

/** Reads only the class that defines the method: an override starts afresh, as under `@UsePipes`. */
function optionsByName(type: Type, name: string | undefined): DeclaredOptions | undefined {
  if (name === undefined) return undefined;
  let owner = type.prototype as object;
  while (!Object.hasOwn(owner, name)) owner = Object.getPrototypeOf(owner) as object;
  return Reflect.getOwnMetadata(KEY, owner, name) as DeclaredOptions | undefined;
}
