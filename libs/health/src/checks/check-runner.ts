import { Inject, Injectable, Logger, Optional, ServiceUnavailableException } from '@nestjs/common';
import { type HealthCheckResult, HealthCheckService } from '@nestjs/terminus';
import {
  Cancellation,
  LOG_SINK,
  type LogSink,
  runWithCancellation,
  toLogSink,
} from 'nest-keel/context';
import { AppError, toError } from 'nest-keel/errors';
import { CheckSet } from './check-set.js';
import type { Checkable } from './checkable.js';
import { isDegradation } from './from-indicator.js';
import { HEALTH_SETTINGS, type HealthSettings } from '../health.options.js';
import { type ComponentHealth, type HealthReport, reportOf } from '../report.js';

/** Runs all checks once, in parallel. */
@Injectable()
export class CheckRunner {
  constructor(
    @Inject(HEALTH_SETTINGS) private readonly settings: HealthSettings,
    private readonly checks: CheckSet,
    private readonly terminus: HealthCheckService,
    @Optional() @Inject(LOG_SINK) private readonly sink: LogSink = toLogSink(new Logger('Health')),
  ) {}

  /** If `run` is aborted, this resolves at once, and the caller must discard the report. */
  async run(run: Cancellation): Promise<HealthReport> {
    const indicators = this.checks.all.map((check) => async () => {
      const component = await this.runCheck(check, run);
      // Terminus 11 drops an entry that is neither up nor down.
      const status = component.status === 'DOWN' ? ('down' as const) : ('up' as const);
      return { [check.name]: { status, component } };
    });
    const { details } = await this.terminus.check(indicators).catch((error: unknown) => {
      // Terminus throws a failing report. Unwrap it, so that no exception filter can rewrite it.
      if (error instanceof ServiceUnavailableException)
        return error.getResponse() as HealthCheckResult;
      throw error;
    });
    return reportOf(
      Object.fromEntries(this.checks.all.map(({ name }) => [name, details[name]?.component])),
    );
  }

  private async runCheck(check: Checkable, run: Cancellation): Promise<ComponentHealth> {
    const { clock, timeoutMs } = this.settings;
    const startedAt = clock.now();
    const latency = (): string => `${Math.round((clock.now() - startedAt) * 10) / 10}ms`;
    const cancellation = new Cancellation({ parent: run, timeoutMs, clock });
    let timedOut = false;
    let stopWatching = (): void => {};
    try {
      const result = await new Promise<unknown>((resolve, reject) => {
        stopWatching = cancellation.onAbort(() => {
          timedOut = true;
          reject(AppError.deadlineExceeded(`No answer within ${timeoutMs} ms`));
        });
        runWithCancellation(cancellation, async () => check.check(cancellation.signal)).then(
          resolve,
          reject,
        );
      });
      if (result === false) throw new Error('The check gave false');
      return { status: 'UP', latency: latency() };
    } catch (error) {
      const status = check.level === 'degraded' || isDegradation(error) ? 'DEGRADED' : 'DOWN';
      if (!run.aborted) this.log(check.name, status, error);
      const hidden = timedOut ? 'check timed out' : 'check failed';
      return {
        status,
        latency: latency(),
        error: this.settings.exposeErrors ? textOf(error) : hidden,
      };
    } finally {
      stopWatching();
      cancellation.close();
    }
  }

  private log(check: string, status: 'DEGRADED' | 'DOWN', error: unknown): void {
    if (status === 'DOWN') this.sink.error('A health check failed', error, { check });
    else this.sink.warn('A health check is degraded', { check, reason: textOf(error) });
  }
}

function textOf(thrown: unknown): string {
  // A refused connection to a host with several addresses has a code and no message.
  const { message, code, name } = toError(thrown) as NodeJS.ErrnoException;
  return String(message || code || name);
}
