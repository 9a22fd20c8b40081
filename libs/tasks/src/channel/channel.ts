import type { Cancellation } from 'nest-keel/context';
import { Queue, WaitQueue } from '#internal';
import { waitCancellation, type WaitOptions } from '../common/wait.options.js';
import { ChannelObserver } from './channel-observer.js';
import { ChannelClosedError } from './channel.error.js';
import { type ChannelOptions, checkChannelOptions } from './channel.options.js';

/** A bounded queue between tasks. Each value goes to one receiver, in the order sent. */
export class Channel<T> implements AsyncIterable<T> {
  readonly name: string;
  private readonly observer: ChannelObserver;
  private readonly buffer = new Queue<T>();
  private readonly senders = new WaitQueue<T, void>();
  private readonly receivers = new WaitQueue<void, IteratorResult<T, undefined>>();
  private isClosed = false;

  /** With a `capacity` of 0, each `send` waits for its receiver. */
  constructor(
    readonly capacity: number,
    options: ChannelOptions = {},
  ) {
    checkChannelOptions(capacity, options);
    this.name = options.name ?? 'channel';
    this.observer = new ChannelObserver(this.name, options);
  }

  /** The values that have been accepted and not yet received. */
  get size(): number {
    return this.buffer.size;
  }

  get closed(): boolean {
    return this.isClosed;
  }

  /** Resolves once the value is accepted. If it rejects, the value is never delivered. */
  async send(value: T, options: WaitOptions = {}): Promise<void> {
    const cancellation = waitCancellation(options);
    return this.observer.observeSend(cancellation, () => this.offer(value, cancellation));
  }

  /** The next value, or `done` once the channel is closed and empty. */
  async receive(options: WaitOptions = {}): Promise<IteratorResult<T, undefined>> {
    const cancellation = waitCancellation(options);
    const sender = this.senders.first;
    if (sender) {
      this.accept(sender.request);
      sender.resolve();
    }
    if (this.buffer.size > 0) return this.take();
    if (this.isClosed) return { done: true, value: undefined };
    return this.receivers.wait(undefined, cancellation);
  }

  /** Refuses further values, those of waiting senders too. Accepted ones can still be received. */
  close(): void {
    this.isClosed = true;
    const { senders, receivers } = this;
    while (senders.first) senders.first.reject(new ChannelClosedError(this.name));
    while (receivers.first) receivers.first.resolve({ done: true, value: undefined });
  }

  /** Receives until the channel is closed and empty. Leaving the loop does not close it. */
  [Symbol.asyncIterator](): AsyncIterator<T, undefined> {
    return { next: () => this.receive() };
  }

  private offer(value: T, cancellation: Cancellation): Promise<void> | void {
    if (this.isClosed) throw new ChannelClosedError(this.name);
    const receiver = this.receivers.first;
    if (!receiver && this.size >= this.capacity) return this.senders.wait(value, cancellation);
    this.accept(value);
    receiver?.resolve(this.take());
  }

  private accept(value: T): void {
    this.buffer.push(value);
    this.observer.count('sent');
    this.observer.count('buffered');
  }

  private take(): IteratorResult<T, undefined> {
    this.observer.count('received');
    this.observer.count('buffered', -1);
    return { done: false, value: this.buffer.remove(this.buffer.first!) };
  }
}
