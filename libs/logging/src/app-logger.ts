import type { LogFields, LogSink } from 'nest-keel/context';

/** The application's logger. Every line carries the request's id and the context's fields. */
export abstract class AppLogger implements LogSink {
  abstract debug(message: string, fields?: LogFields): void;
  abstract info(message: string, fields?: LogFields): void;
  abstract warn(message: string, fields?: LogFields): void;
  /** Logs `error` with its stack and causes, and the code and fields found along them. */
  abstract error(message: string, error: unknown, fields?: LogFields): void;
  /** A logger that adds `fields` to each of its lines. */
  abstract child(fields: LogFields): AppLogger;
  /** Waits for the destination to take every line, for 5 seconds at most. Closing the app does so. */
  abstract flush(): Promise<void>;
}
