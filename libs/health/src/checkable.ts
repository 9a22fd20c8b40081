import { OptionChecker } from '#internal';

/** What a failure means: `critical` takes the service out of rotation, `degraded` does not. */
export type CheckLevel = 'critical' | 'degraded';

/** Something whose health is reported. */
export interface Checkable {
  /** Its key in the report, unique within the application. */
  readonly name: string;
  /** Default: `'critical'`. */
  readonly level?: CheckLevel;
  /** Fails by throwing. `signal` aborts at the timeout, or when no probe waits any longer. */
  check(signal: AbortSignal): Promise<void>;
}

export function assertCheckable(place: string, value: unknown): asserts value is Checkable {
  const check = new OptionChecker(place);
  if (typeof value !== 'object' || value === null) {
    check.fail('a check', 'a provider class or an object with name and check', value);
  }
  const { name, level, check: run } = value as Checkable;
  check
    .required('name', name)
    .string('name', name)
    .oneOf('level', level, ['critical', 'degraded'])
    .required('check', run)
    .function('check', run);
}
