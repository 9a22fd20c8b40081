import type { PolicyCall } from '../../core/policy.js';

/** Stands for one method of one object. Values and loads are kept apart by their owner. */
export type Owner = object;

/**
 * Finds the owner of a call. A key says nothing of the method or the object, so without an owner
 * `user(7)` could be answered with `order(7)`, or one region's client with another's value.
 */
export class Owners {
  /** The owner of every call that is made through `execute` and not through a decorator. */
  private readonly direct: Owner = {};
  private readonly byObject = new WeakMap<object, Map<unknown, Owner>>();

  of({ self, method }: PolicyCall): Owner {
    if (!method) return this.direct;
    const object = Object(self) === self ? (self as object) : this.direct;
    let byMethod = this.byObject.get(object);
    if (!byMethod) this.byObject.set(object, (byMethod = new Map<unknown, Owner>()));
    let owner = byMethod.get(method);
    if (!owner) byMethod.set(method, (owner = {}));
    return owner;
  }
}
