export type Listener = (reason: unknown) => void;

interface Link {
  listener: Listener | undefined;
  previous: Link | undefined;
  next: Link | undefined;
}

/** Abort listeners in a linked list: nearly every call adds and removes one, which a `Set` slows. */
export class Listeners {
  private first: Link | undefined;
  private last: Link | undefined;

  get empty(): boolean {
    return this.first === undefined;
  }

  add(listener: Listener): Link {
    const link: Link = { listener, previous: this.last, next: undefined };
    if (this.last) this.last.next = link;
    else this.first = link;
    return (this.last = link);
  }

  /** Safe to repeat. */
  remove(link: Link): void {
    const { listener, previous, next } = link;
    if (!listener) return;
    if (previous) previous.next = next;
    else this.first = next;
    if (next) next.previous = previous;
    else this.last = previous;
    link.listener = link.previous = link.next = undefined;
  }

  /** Calls and removes each, oldest first. One may remove another before its turn. */
  drain(reason: unknown): void {
    for (let link = this.first; link; link = this.first) {
      const { listener } = link;
      this.remove(link);
      listener?.(reason);
    }
  }
}
