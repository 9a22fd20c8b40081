import { Queue } from '#internal';
import type { RequestPriority } from '../overload.options.js';

/** Highest first. */
export const PRIORITIES: readonly RequestPriority[] = ['high', 'normal', 'low'];

/** What waits in a `WaitingLine`. */
export interface Waiter {
  readonly priority: RequestPriority;
  /** Set by the line for as long as the waiter is in it. */
  leaveLine: (() => void) | undefined;
}

/** Waiters by priority, and within one priority by arrival. */
export class WaitingLine<T extends Waiter> {
  size = 0;
  private readonly queues = PRIORITIES.map(() => new Queue<{ waiter: T; since: number }>());

  /** `turnAway` gets each waiter for which there is no room, or which has waited too long. */
  constructor(private readonly turnAway: (waiter: T) => void) {}

  /** When the waiter that has been here longest joined; `Infinity` for an empty line. */
  get oldestSince(): number {
    return Math.min(...this.queues.map(({ first }) => first?.value.since ?? Infinity));
  }

  /** In a full line, `waiter` takes the place of one with a lower priority, or is turned away. */
  join(waiter: T, now: number, capacity: number): void {
    const rank = PRIORITIES.indexOf(waiter.priority);
    if (this.size >= capacity) {
      const lower = this.queues.findLast(({ size }, index) => index > rank && size > 0);
      if (!lower) return this.turnAway(waiter);
      this.turnAway(this.takeFrom(lower)!);
    }
    const queue = this.queues[rank]!;
    const entry = queue.push({ waiter, since: now });
    this.size++;
    // Assigned straight to the property, V8 would put this function in the old generation.
    const leaveLine = (): void => {
      waiter.leaveLine = undefined;
      queue.remove(entry);
      this.size--;
    };
    waiter.leaveLine = leaveLine;
  }

  /** Takes out the waiter whose turn it is. */
  take(): T | undefined {
    return this.takeFrom(this.queues.find(({ size }) => size > 0));
  }

  /** Turns away all who joined at `time` or earlier. */
  expire(time: number): void {
    for (const queue of this.queues) {
      while (queue.first && queue.first.value.since <= time) this.turnAway(this.takeFrom(queue)!);
    }
  }

  private takeFrom(queue: Queue<{ waiter: T }> | undefined): T | undefined {
    const waiter = queue?.first?.value.waiter;
    waiter?.leaveLine?.();
    return waiter;
  }
}
