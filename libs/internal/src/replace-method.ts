type Method = (this: unknown, ...args: unknown[]) => unknown;
type Wrap = (method: Method) => Method;

/** Kept on a wrapper that must stay outermost. A registered symbol, so both builds find it. */
const OUTERMOST = Symbol.for('nest-keel.outermostWrapper');

interface OutermostWrapper {
  readonly wrapper: Method;
  readonly wrapped: Method;
  readonly wrap: Wrap;
}

/**
 * For a method decorator: replaces the method in `descriptor` with `wrap(method)`, which takes over
 * its name and metadata. An `outermost` wrapper stays around those that later calls add, so the
 * order in which the decorators are written makes no difference to it.
 */
export function replaceMethod(
  descriptor: PropertyDescriptor,
  wrap: Wrap,
  { outermost = false } = {},
): void {
  const method = descriptor.value as Method & { [OUTERMOST]?: OutermostWrapper };
  // Another package's decorator may have copied the mark to a wrapper of its own.
  const outer = method[OUTERMOST]?.wrapper === method ? method[OUTERMOST] : undefined;
  const wrapped = outer ? wrap(outer.wrapped) : method;
  const outerWrap = outer?.wrap ?? wrap;
  const wrapper = copyMetadata(outerWrap(wrapped), method);
  if (outer || outermost) {
    Object.assign(wrapper, { [OUTERMOST]: { wrapper, wrapped, wrap: outerWrap } });
  }
  descriptor.value = wrapper;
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
