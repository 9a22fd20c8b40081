/** A place in a `Queue`. */
export interface Entry<T> {
  readonly value: T;
  previous: Entry<T> | undefined;
  next: Entry<T> | undefined;
}

/**
 * First in, first out. Linked, because `Array.shift` and leaving from the middle take linear time,
 * and a `Set` is slow where nearly every call adds and removes one value.
 */
export class Queue<T> {
  size = 0;
  first: Entry<T> | undefined;
  private last: Entry<T> | undefined;

  push(value: T): Entry<T> {
    const entry: Entry<T> = { value, previous: this.last, next: undefined };
    if (this.last) this.last.next = entry;
    else this.first = entry;
    this.last = entry;
    this.size++;
    return entry;
  }

  /** Takes out an entry and gives its value. Removing it again does nothing. */
  remove(entry: Entry<T>): T {
    const { value, previous, next } = entry;
    if (!previous && entry !== this.first) return value;
    if (previous) previous.next = next;
    else this.first = next;
    if (next) next.previous = previous;
    else this.last = previous;
    entry.previous = entry.next = undefined;
    this.size--;
    return value;
  }
}
