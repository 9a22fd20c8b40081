import { Writable } from 'node:stream';
import { LOG_SINK, type LogFields, type LogSink } from 'nest-keel/context';

/** A `LogSink` that keeps what it is given. */
export class MemorySink implements LogSink {
  readonly entries: { level: string; message: string; error?: unknown; fields?: LogFields }[] = [];

  debug = (message, fields?) => void this.entries.push({ level: 'debug', message, fields });
  info = (message, fields?) => void this.entries.push({ level: 'info', message, fields });
  warn = (message, fields?) => void this.entries.push({ level: 'warn', message, fields });
  error = (message, error, fields?) =>
    void this.entries.push({ level: 'error', message, error, fields });

  at(level: 'debug' | 'info' | 'warn' | 'error') {
    return this.entries.filter((entry) => entry.level === level);
  }

  /** Import it to make this the application's sink. */
  asModule() {
    const providers = [{ provide: LOG_SINK, useValue: this }];
    return { module: class MemorySinkModule {}, global: true, providers, exports: [LOG_SINK] };
  }
}

/** A `destination` for `LoggingModule` that parses its JSON lines. */
export class LogLines extends Writable {
  text = '';

  override _write(chunk, _encoding, done) {
    this.text += String(chunk);
    done();
  }

  get lines() {
    return this.text
      .split('\n')
      .filter(Boolean)
      .map((line) => JSON.parse(line));
  }
}
