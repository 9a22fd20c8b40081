import type { Writable } from 'node:stream';
import { pino } from 'pino';
import type { LogDestination } from './logging.options.js';

const MAX_BATCH_CHARS = 16 * 1024;
const MAX_BACKLOG_BYTES = 16 * 1024 * 1024;
const FLUSH_TIMEOUT_MS = 5_000;

/** Takes finished lines to their destination. */
export interface LineWriter {
  write(line: string): void;
  /** Runs `log`, whose lines may wait until the end of this turn of the event loop. */
  batched(log: () => void): void;
  flush(): Promise<void>;
}

/** Writes synchronously, so a crash loses nothing. Batched lines share one system call. */
export class StdoutWriter implements LineWriter {
  private readonly stdout = pino.destination({ dest: 1, sync: true });
  private pending = '';
  private batching = false;
  private scheduled = false;

  write(line: string): void {
    this.pending += line;
    if (!this.batching || this.pending.length > MAX_BATCH_CHARS) return this.writePending();
    if (this.scheduled) return;
    this.scheduled = true;
    process.on('exit', this.writePending);
    setImmediate(() => {
      this.scheduled = false;
      process.off('exit', this.writePending);
      this.writePending();
    });
  }

  batched(log: () => void): void {
    this.batching = true;
    try {
      log();
    } finally {
      this.batching = false;
    }
  }

  async flush(): Promise<void> {
    this.writePending();
  }

  private readonly writePending = (): void => {
    const { pending } = this;
    this.pending = '';
    if (pending) this.stdout.write(pending);
  };
}

/** Writes to the application's own stream. One that stalls or fails costs lines, never requests. */
export class StreamWriter implements LineWriter {
  private readonly stream: LogDestination &
    Partial<Pick<Writable, 'writable' | 'writableLength'>> & { flushSync?(): void };
  private dropping = false;

  constructor(destination: LogDestination) {
    this.stream = destination;
  }

  write(line: string): void {
    const { writable, writableLength = 0 } = this.stream;
    if (writable === false) return this.drop('it is closed');
    if (writableLength > MAX_BACKLOG_BYTES) return this.drop('it is 16 MiB behind');
    try {
      this.stream.write(line);
      if (writableLength === 0) this.dropping = false;
    } catch (error) {
      this.drop(String(error));
    }
  }

  batched(log: () => void): void {
    log();
  }

  async flush(): Promise<void> {
    const { stream } = this;
    if (stream.writable === false) return;
    try {
      if (stream.flushSync) return stream.flushSync();
      if (!stream.writableLength) return;
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, FLUSH_TIMEOUT_MS);
        // Writes finish in order, so an empty one marks the end of those before it.
        (stream as Writable).write('', () => resolve(clearTimeout(timer)));
      });
    } catch (error) {
      this.drop(String(error));
    }
  }

  private drop(why: string): void {
    if (this.dropping) return;
    this.dropping = true;
    process.stderr.write(`LoggingModule is dropping lines for its destination: ${why}\n`);
  }
}
