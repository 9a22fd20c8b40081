import { bindPipesToHandlers } from './bind-pipes.js';
import { declareOptions } from './declared-options.js';
import { checkHandlerOptions, type HandlerValidationOptions } from '../validation.options.js';

/**
 * Changes how the arguments of a handler, or of every handler of a controller or resolver, are
 * validated. A handler's options override its class's, one by one. With `false` the arguments are
 * neither converted nor checked. It needs `ValidationModule`, or the boot stops.
 */
export function Validation(
  options: HandlerValidationOptions | false,
): ClassDecorator & MethodDecorator {
  return (target: object, name?: string | symbol, descriptor?: PropertyDescriptor): void => {
    const type = typeof target === 'function' ? target : target.constructor;
    const place = `@Validation on ${type.name}${name === undefined ? '' : `.${String(name)}`}`;
    const isClass = name === undefined && descriptor === undefined;
    const fn: unknown = descriptor?.value;
    if (!isClass && (target === type || name === undefined || typeof fn !== 'function')) {
      throw new TypeError(`${place}: it belongs on a class or on a handler method`);
    }
    const checked = options === false ? false : checkHandlerOptions(place, options);
    declareOptions(
      checked,
      place,
      target,
      name === undefined ? undefined : { name, fn: fn as object },
    );
    bindPipesToHandlers();
  };
}
