import type { IncomingMessage } from 'node:http';
import type { MeterProvider } from '@opentelemetry/api';
import { type AdaptiveLimitSettings, checkLimitSettings } from 'nest-keel/resilience';
import { OptionChecker, optionsToken } from '#internal';

/** Among waiting requests, `'high'` is admitted first and `'low'` is refused first. */
export type RequestPriority = 'high' | 'normal' | 'low';

/** The options of `OverloadModule`. */
export interface OverloadModuleOptions {
  /**
   * Globs of paths that are never queued or refused, such as `/metrics` or `/webhooks/**`. They
   * include the global prefix. The routes of `HealthModule` are exempt without being listed.
   */
  exemptPaths?: readonly string[];
  /**
   * Ranks a request that has to wait. It gets Node's own request, before the body is read and
   * before any guard has run. Default: `'normal'` for all.
   */
  priority?: (request: IncomingMessage) => RequestPriority | undefined;
  /** The bounds of each route's adaptive limit. */
  routeLimit?: AdaptiveLimitSettings;
  /** Receives the metrics. Default: OpenTelemetry's global provider. */
  meterProvider?: MeterProvider;
}

export const OVERLOAD_OPTIONS = optionsToken('OverloadModule');

export function checkOptions(options: OverloadModuleOptions): void {
  const check = new OptionChecker('OverloadModule');
  check.keys('options', options, ['exemptPaths', 'priority', 'routeLimit', 'meterProvider']);
  const { exemptPaths, priority, routeLimit = {}, meterProvider } = options;
  check
    .array('exemptPaths', exemptPaths)
    .function('priority', priority)
    .hasMethods('meterProvider', meterProvider, 'a MeterProvider', 'getMeter');
  exemptPaths?.forEach((glob, index) => {
    const option = `exemptPaths[${index}]`;
    check.required(option, glob).string(option, glob);
    const expected = 'a glob, with * in place of a route parameter';
    check.that(option, glob, !/(^|\/):\w/.test(glob), expected);
  });
  checkLimitSettings('OverloadModule routeLimit', routeLimit);
}
