type Method = (this: unknown, ...args: unknown[]) => unknown;
type Wrap = (method: Method) => Method;

/** Kept on each wrapper. A registered symbol, so both builds find it. */
const LAYER = Symbol.for('nest-keel.methodLayer');

interface Layer {
  readonly wrapper: Method;
  readonly wrapped: Method;
  readonly wrap: Wrap;
  readonly outermost: boolean;
}

/**
 * For a method decorator: replaces the method in `descriptor` with `wrap(method)`, which takes over
 * its name and metadata. An `outermost` wrapper stays around those that later calls add, and an
 * `innermost` one goes inside those that earlier calls added, so the order in which the decorators
 * are written makes no difference to them.
 */
export function replaceMethod(
  descriptor: PropertyDescriptor,
  wrap: Wrap,
  { outermost = false, innermost = false } = {},
): void {
  const insertInto = (method: Method & { [LAYER]?: Layer }): Method => {
    // Another package's decorator may have copied the mark to a wrapper of its own.
    const outer = method[LAYER]?.wrapper === method ? method[LAYER] : undefined;
    const layer =
      outer && (outer.outermost || innermost)
        ? { ...outer, wrapped: insertInto(outer.wrapped) }
        : { wrapped: method, wrap, outermost };
    const wrapper = copyMetadata(layer.wrap(layer.wrapped), method);
    return Object.assign(wrapper, { [LAYER]: { ...layer, wrapper } });
  };
  descriptor.value = insertInto(descriptor.value as Method);
}

/** Nest keeps routes, schedules, guards and Swagger data as metadata on the method's function. */
function copyMetadata(wrapper: Method, original: Method): Method {
  // Without Nest, reflect-metadata may not be loaded.
  for (const key of Reflect.getOwnMetadataKeys?.(original) ?? []) {
    Reflect.defineMetadata(key, Reflect.getOwnMetadata(key, original), wrapper);
  }
  return Object.defineProperties(Object.assign(wrapper, original), {
    name: { value: original.name, configurable: true },
    length: { value: original.length, configurable: true },
  });
}
