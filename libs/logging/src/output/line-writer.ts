import type { Writable } from 'node:stream';
import { pino } from 'pino';
import type { LogDestination } from '../logging.options.js';
import { streamsOf } from './pino-stream.js';

const MAX_BATCH_CHARS = 16 * 1024;
const MAX_BACKLOG_BYTES = 16 * 1024 * 1024;
const FLUSH_TIMEOUT_MS = 5_000;

/** A destination, with the members that it has if it is a Node stream or one of pino's. */
type Stream = LogDestination &
  Partial<Pick<Writable, 'writable' | 'writableLength' | 'once'>> & {
    fd?: number;
    flushSync?(): void;
  };

/** Takes finished lines to their destination. */
export interface LineWriter {
  write(line: string): void;
  /** Runs `log`. The lines that it writes may be held until the end of this event loop turn. */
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

/** Writes to the `destination` option. If that stalls or fails, lines are dropped and nothing throws. */
export class StreamWriter implements LineWriter {
  private readonly stream: Stream;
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
    const flushes = streamsOf(this.stream).map((stream) =>
      flushStream(stream as Stream).catch((error: unknown) => this.drop(String(error))),
    );
    await Promise.all(flushes);
  }

  /** Reports the loss on standard error, once until the stream has caught up again. */
  private drop(why: string): void {
    if (this.dropping) return;
    this.dropping = true;
    process.stderr.write(`LoggingModule is dropping lines for its destination: ${why}\n`);
  }
}

async function flushStream(stream: Stream): Promise<void> {
  if (stream.writable === false) return;
  // An asynchronous `pino.destination` cannot be flushed until its file is open.
  if (stream.flushSync && stream.fd === -1) await waitFor((done) => stream.once?.('ready', done));
  if (stream.flushSync) return stream.flushSync();
  // Writes finish in order, so the callback of an empty one marks the end of those before it.
  if (stream.writableLength) await waitFor((done) => (stream as Writable).write('', done));
}

/** Resolves when the callback given to `start` is called, or after `FLUSH_TIMEOUT_MS`. */
async function waitFor(start: (done: () => void) => void): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  await new Promise<void>((resolve) => {
    timer = setTimeout(resolve, FLUSH_TIMEOUT_MS);
    start(() => resolve());
  }).finally(() => clearTimeout(timer));
}
