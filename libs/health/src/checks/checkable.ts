import { OptionChecker } from '#internal';

/** What a failure means: `critical` takes the service out of rotation, `degraded` does not. */
export type CheckLevel = 'critical' | 'degraded';

/** A health check, such as that of a database connection. */
export interface Checkable {
  /** Its key in the report, unique within the application. */
  readonly name: string;
  /** Default: `'critical'`. */
  readonly level?: CheckLevel;
  /** Fails by throwing. `signal` aborts at the timeout, or when every waiting probe has left. */
  check(signal: AbortSignal): Promise<void>;
}

export function assertCheckable(place: string, value: unknown): asserts value is Checkable {
  const check = new OptionChecker(place);
  if (typeof value !== 'object' || value === null) {
    check.fail('a check', 'a provider class or an object with name and check', value);
  }
  const { name, level, check: run } = value as Record<string, unknown>;
  check
    .required('name', name)
    .string('name', name)
    .oneOf('level', level, ['critical', 'degraded'])
    .required('check', run)
    .function('check', run);
}
