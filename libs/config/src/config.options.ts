import { OptionChecker } from '#internal';

/** Where settings come from. A flag beats the environment, which beats the file. */
export interface ConfigOptions {
  /** Default: `process.env`. It is never changed. */
  env?: Readonly<Record<string, string | undefined>>;
  /**
   * The arguments after the script's name; one that no setting declares is an error. By default the
   * declared flags are picked from `process.argv`, and the rest is left to others, such as Jest.
   */
  argv?: readonly string[];
  /** A file that must exist, or `false` for none. Default: `.env`, if there is one. */
  envFile?: string | false;
}

export function checkOptions(place: string, options: ConfigOptions): void {
  const check = new OptionChecker(place).keys('options', options, ['env', 'argv', 'envFile']);
  const { env, argv, envFile } = options;
  // The type alone is shown, since the environment holds secrets.
  check
    .that('env', env && typeof env, typeof env === 'object' && env !== null, 'an object')
    .that('argv', argv && typeof argv, Array.isArray(argv), 'an array')
    .string('envFile', envFile === false ? undefined : envFile);
}
