import type { Cancellation, Clock, LogSink } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';

/** A running task, or a group that has running tasks. */
export interface RunningWork {
  readonly name: string;
  readonly cancellation: Cancellation;
}

/** Tracks the running tasks, so that shutdown can wait for them and then abort them. */
export class RunningTasks {
  private readonly running = new Set<RunningWork>();
  private onIdle: (() => void) | undefined;
  private closed = false;

  constructor(
    private readonly logger: LogSink,
    private readonly clock: Clock,
  ) {}

  /** The error that a new task fails with once the grace period is over; `undefined` until then. */
  shutdownError(): Error | undefined {
    return this.closed ? AppError.unavailable('Tasks has shut down') : undefined;
  }

  add(work: RunningWork): void {
    this.running.add(work);
  }

  delete(work: RunningWork): void {
    this.running.delete(work);
    if (this.running.size === 0) this.onIdle?.();
  }

  async close(graceMs: number, abortTimeoutMs: number): Promise<void> {
    await this.idleWithin(graceMs);
    this.closed = true;
    if (this.running.size === 0) return;

    this.logger.warn('Aborting tasks at shutdown', { ...this.summary(), grace_ms: graceMs });
    const reason = AppError.cancelled('The application is shutting down');
    for (const { cancellation } of [...this.running]) cancellation.abort(reason);
    await this.idleWithin(abortTimeoutMs);
    if (this.running.size === 0) return;

    const error = AppError.deadlineExceeded(`Still running ${abortTimeoutMs} ms after the abort`);
    this.logger.error(
      'Shutting down without tasks that ignore their signal',
      error,
      this.summary(),
    );
  }

  private async idleWithin(ms: number): Promise<void> {
    if (this.running.size === 0) return;
    let late = false;
    const timer = this.clock.setTimer(() => {
      late = true;
      this.onIdle?.();
    }, ms);
    while (this.running.size > 0 && !late) {
      await new Promise<void>((resolve) => (this.onIdle = resolve));
      // Code that awaited the last task may start another. Give it a tick to do so.
      await new Promise((resolve) => process.nextTick(resolve));
    }
    timer.cancel();
  }

  private summary(): { tasks: string[]; count: number } {
    const names = new Set([...this.running].map(({ name }) => name));
    return { tasks: [...names].slice(0, 20), count: this.running.size };
  }
}
