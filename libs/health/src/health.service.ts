import { Inject, Injectable, type OnModuleDestroy } from '@nestjs/common';
import { Cancellation } from 'nest-keel/context';
import { ShutdownState } from 'nest-keel/http-server';
import { CheckRunner } from './checks/check-runner.js';
import { HEALTH_SETTINGS, type HealthSettings } from './health.options.js';
import { type HealthReport, SHUTTING_DOWN } from './report.js';

/** One run of all checks, shared by the probes that arrive while it lasts. */
interface Run {
  readonly cancellation: Cancellation;
  readonly report: Promise<HealthReport>;
  /** How many probes wait for `report`. The run is aborted when the last of them leaves. */
  probes: number;
}

/** Picks the report for a probe: "shutting down", a cached report, or that of the current run. */
@Injectable()
export class HealthService implements OnModuleDestroy {
  private run: Run | undefined;
  private cached: { report: HealthReport; until: number } | undefined;

  constructor(
    @Inject(HEALTH_SETTINGS) private readonly settings: HealthSettings,
    private readonly runner: CheckRunner,
    private readonly shutdown: ShutdownState,
  ) {}

  /** Resolves to `undefined` if `probe`, the request's cancellation, aborts before the checks end. */
  async report(probe: Cancellation | undefined): Promise<HealthReport | undefined> {
    if (this.shutdown.isShuttingDown) return SHUTTING_DOWN;
    if (this.cached && this.settings.clock.now() < this.cached.until) return this.cached.report;
    if (probe?.aborted) return undefined;
    const report = await this.join((this.run ??= this.start()), probe);
    return this.shutdown.isShuttingDown ? SHUTTING_DOWN : report;
  }

  onModuleDestroy(): void {
    this.shutdown.begin();
    this.run?.cancellation.abort();
  }

  private start(): Run {
    const { clock, cacheMs } = this.settings;
    const cancellation = new Cancellation();
    const finish = async (): Promise<HealthReport> => {
      try {
        const report = await this.runner.run(cancellation);
        if (!cancellation.aborted) this.cached = { report, until: clock.now() + cacheMs };
        return report;
      } finally {
        if (this.run?.cancellation === cancellation) this.run = undefined;
      }
    };
    return { cancellation, report: finish(), probes: 0 };
  }

  private join(run: Run, probe: Cancellation | undefined): Promise<HealthReport | undefined> {
    run.probes++;
    return new Promise((resolve, reject) => {
      const stopWatching = probe?.onAbort(() => {
        resolve(undefined);
        if (--run.probes > 0) return;
        if (this.run === run) this.run = undefined;
        run.cancellation.abort();
      });
      void run.report.then(resolve, reject).finally(stopWatching);
    });
  }
}
