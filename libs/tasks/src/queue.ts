/** A place in a `Queue`. */
export interface Entry<T> {
  readonly value: T;
  previous: Entry<T> | undefined;
  next: Entry<T> | undefined;
}

/** First in, first out. Linked, because `Array.shift` and leaving from the middle take linear time. */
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

  /** Takes out an entry that is still in the queue, and gives its value. */
  remove({ value, previous, next }: Entry<T>): T {
    if (previous) previous.next = next;
    else this.first = next;
    if (next) next.previous = previous;
    else this.last = previous;
    this.size--;
    return value;
  }
}
