import { AppError } from 'nest-keel/errors';

/** One thing that is wrong. It never holds a secret's value. */
export interface ConfigProblem {
  /** The variable, flag or file at fault. */
  readonly name: string;
  /** The flag or file that the value came from, where `name` does not say so. */
  readonly source?: string;
  readonly message: string;
}

/** Lists every wrong setting, one a line. With one problem, the whole message is one line. */
export class ConfigError extends AppError {
  static {
    this.brand('ConfigError');
  }

  override readonly name = 'ConfigError';

  constructor(readonly problems: readonly ConfigProblem[]) {
    const lines = problems.map(({ name, source, message }) =>
      `${name}${source ? ` (from ${source})` : ''}: ${message}`.replace(/[\r\n]+/g, ' '),
    );
    const list = lines.length === 1 ? ` ${lines[0]}` : lines.map((line) => `\n  ${line}`).join('');
    super('INTERNAL', `Invalid configuration:${list}`, { severity: 'fatal' });
  }
}
