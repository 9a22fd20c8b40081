import { type DestinationStream, pino } from 'pino';
import type { LogDestination } from '../logging.options.js';

/** A stream with this flag asks pino to set `lastLevel` and the like on it before each write. */
const NEEDS_METADATA = Symbol.for('pino.metadata');
const METADATA_KEYS = ['lastLevel', 'lastTime', 'lastMsg', 'lastObj', 'lastLogger'];

type PinoDestination = LogDestination & {
  [NEEDS_METADATA]?: boolean;
  emit?(event: string, ...args: unknown[]): unknown;
};

/**
 * The stream that pino writes to. Lines go through `writer`, and everything else that pino tells a
 * stream is passed on to `destination`: `pino.multistream` routes by each line's metadata, and some
 * transports do not start until they get pino's configuration as an event.
 */
export function pinoStream(
  writer: LogDestination & { flush(): Promise<void> },
  destination?: PinoDestination,
  prettify?: (line: string) => string,
): DestinationStream {
  const needsMetadata = destination?.[NEEDS_METADATA] === true;
  const stream = {
    [NEEDS_METADATA]: needsMetadata,
    write(line: string): void {
      if (needsMetadata) {
        for (const key of METADATA_KEYS) Reflect.set(destination, key, Reflect.get(stream, key));
      }
      writer.write(prettify ? prettify(line) : line);
    },
    emit: (event: string, ...args: unknown[]) => destination?.emit?.(event, ...args),
    flush: (done: () => void) => void writer.flush().then(done),
    // pino calls this after a fatal line. `flush` does at once what can be done synchronously.
    flushSync: () => void writer.flush(),
  };
  return stream;
}

/**
 * Whether lines for `destination` must have a numeric `level`. The worker thread of a
 * `pino.transport` with several targets routes each line by the `level` in its text, and silently
 * drops a line whose level it cannot read.
 */
export function needsNumericLevel(destination: object | undefined, level: unknown): boolean {
  if (!destination || !isTransport(destination)) return false;
  let routed = false;
  // The worker uses `multistream`. Older versions of it read numbers alone, newer ones words too.
  const probe = pino.multistream({ level: 'trace', stream: { write: () => (routed = true) } });
  Object.assign(probe, { lastLevel: level }).write('');
  return !routed;
}

/** The streams behind `destination`: the members of a `pino.multistream`, or else itself. */
export function streamsOf(destination: object): object[] {
  const { streams } = destination as { streams?: { stream: object }[] };
  const isMultistream = NEEDS_METADATA in destination && Array.isArray(streams);
  return isMultistream ? streams.flatMap(({ stream }) => streamsOf(stream)) : [destination];
}

function isTransport(destination: object): boolean {
  return streamsOf(destination).some((stream) => 'worker' in stream);
}
