import { inspect } from 'node:util';
import { OptionChecker } from '#internal';
import { assertCheckable, type Checkable, type CheckLevel } from './checkable.js';

/** What a Terminus indicator returns: by name, a `status` of `up`, `degraded` or `down`. */
export type IndicatorResult = Record<string, { status: string }>;

const DEGRADED = Symbol.for('nest-keel.health.degraded');

/**
 * Makes a check of a Terminus indicator, which reports a failure by its result and not by throwing.
 * `level` defaults to `'critical'`.
 */
export function fromIndicator(
  name: string,
  indicator: (signal: AbortSignal) => IndicatorResult | PromiseLike<IndicatorResult>,
  level?: CheckLevel,
): Checkable {
  new OptionChecker('fromIndicator')
    .required('indicator', indicator)
    .function('indicator', indicator);
  const checkable = {
    name,
    level,
    check: async (signal: AbortSignal) => throwUnlessUp(await indicator(signal)),
  };
  assertCheckable('fromIndicator', checkable);
  return checkable;
}

/** Whether `error` means that an indicator reported `degraded`, which overrides the check's level. */
export function isDegradation(error: unknown): boolean {
  return typeof error === 'object' && error !== null && DEGRADED in error;
}

function throwUnlessUp(result: IndicatorResult): void {
  const statuses = Object.values(result ?? {}).map((entry) => entry?.status);
  const only = (...allowed: string[]): boolean =>
    statuses.length > 0 && statuses.every((status) => allowed.includes(status));
  if (only('up')) return;
  const error = new Error(`The indicator reported ${inspect(result, { breakLength: Infinity })}`);
  throw only('up', 'degraded') ? Object.assign(error, { [DEGRADED]: true }) : error;
}
