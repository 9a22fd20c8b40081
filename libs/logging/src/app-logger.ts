import type { LogFields, LogSink } from 'nest-keel/context';

/** The application's logger. Every line carries the request's id and the context's fields. */
export abstract class AppLogger implements LogSink {
  abstract debug(message: string, fields?: LogFields): void;
  abstract info(message: string, fields?: LogFields): void;
  abstract warn(message: string, fields?: LogFields): void;
  /** Logs `error` with its stack and causes. Their `code` and `fields` become fields of the line. */
  abstract error(message: string, error: unknown, fields?: LogFields): void;
  /** A logger that adds `fields` to each of its lines. */
  abstract child(fields: LogFields): AppLogger;
  /** Waits up to 5 seconds for the destination to take every line. `app.close()` does this too. */
  abstract flush(): Promise<void>;
}
