import type { ConfigurableModuleAsyncOptions, ModuleMetadata, Type } from '@nestjs/common';
import { type Clock, systemClock } from 'nest-keel/context';
import { checkBesideFactory, OptionChecker, optionsToken, withDefaults } from '#internal';
import type { Checkable } from './checks/checkable.js';

/** The options of `HealthModule`. */
export interface HealthModuleOptions {
  /** Provider classes or plain objects. A class that the application provides is reused. Default: none. */
  checks?: readonly (Type<Checkable> | Checkable)[];
  /** Modules that export what the classes in `checks` inject. */
  imports?: ModuleMetadata['imports'];
  /** The path of the routes. Default: `'health'`. */
  path?: string;
  /** How long a check may take, in milliseconds. Default: 5,000. */
  timeoutMs?: number;
  /** How long a report is reused, in milliseconds. Default: 0, never. */
  cacheMs?: number;
  /** Shows each error's own message in the report, which is public. Default: false. */
  exposeErrors?: boolean;
  /** `'terminus'` answers in Terminus's shape. Default: `'components'`. */
  format?: 'components' | 'terminus';
  /** Default: the system clock. */
  clock?: Clock;
}

/** What the factory of `HealthModule.forRootAsync` returns. */
export type HealthFactoryOptions = Omit<HealthModuleOptions, 'imports' | 'path'>;

/** The options of `forRootAsync`. The factory's `checks` are added to the `checks` given here. */
export interface HealthModuleAsyncOptions
  extends
    ConfigurableModuleAsyncOptions<HealthFactoryOptions>,
    Pick<HealthModuleOptions, 'checks' | 'path'> {}

export type HealthSettings = Required<HealthFactoryOptions>;

export const HEALTH_OPTIONS = optionsToken('HealthModule');
export const HEALTH_SETTINGS = Symbol('HealthSettings');

const DEFAULTS: HealthSettings = {
  checks: [],
  timeoutMs: 5000,
  cacheMs: 0,
  exposeErrors: false,
  format: 'components',
  clock: systemClock,
};
const STATIC_KEYS = ['checks', 'path'];

const check = new OptionChecker('HealthModule');

/** Checks the options that define routes and providers, which Nest needs before any factory runs. */
export function checkStaticOptions(
  options: HealthModuleOptions,
  method: 'forRoot' | 'forRootAsync',
): void {
  if (method === 'forRootAsync') checkBesideFactory('HealthModule', options, ...STATIC_KEYS);
  else
    check.keys('options', options, [
      ...new Set([...STATIC_KEYS, 'imports', ...Object.keys(DEFAULTS)]),
    ]);
  const { checks, imports, path } = options;
  check
    .array('checks', checks)
    .array('imports', imports)
    .that(
      'path',
      path,
      typeof path === 'string' && /^\/?[\w.~-]+(\/[\w.~-]+)*\/?$/.test(path),
      "a path such as 'health' or 'internal/status'",
    );
}

export function toSettings(options: HealthFactoryOptions | undefined): HealthSettings {
  check.keys("the factory's result", options, Object.keys(DEFAULTS));
  const settings = withDefaults(DEFAULTS, options);
  check
    .array('checks', settings.checks)
    .duration('timeoutMs', settings.timeoutMs, { min: 1 })
    .duration('cacheMs', settings.cacheMs)
    .boolean('exposeErrors', settings.exposeErrors)
    .oneOf('format', settings.format, ['components', 'terminus'])
    .clock(settings.clock);
  return settings;
}
