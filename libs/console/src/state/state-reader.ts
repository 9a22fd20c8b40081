import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import {
  Inject,
  Injectable,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
  Optional,
} from '@nestjs/common';
import type { OverloadView } from 'nest-keel/overload';
import type { PolicyView, ResilienceRegistry } from 'nest-keel/resilience';
import { RESILIENCE_REGISTRY } from '#internal';
import type {
  ConsoleProcess,
  ConsoleState,
  Load,
  OverloadState,
  PolicyState,
} from '../console-state.js';
import { SampleLog } from '../sample-log.js';
import { breakerState } from './breaker-state.js';

const OVERLOAD_VIEW = Symbol.for('nest-keel.Overload');
const SAMPLE_MS = 5000;
const SHOWN_OPTIONS = ['limit', 'perMs', 'queue', 'timeoutMs'] satisfies (keyof Load)[];

/** Reads the figures that the policies keep anyway, so that a call pays nothing for the console. */
@Injectable()
export class StateReader implements OnApplicationBootstrap, OnApplicationShutdown {
  private readonly id = randomUUID();
  /** Lets an operator who opens the page during an incident see how it began. */
  private readonly log = new SampleLog();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    @Optional() @Inject(RESILIENCE_REGISTRY) private readonly registry?: ResilienceRegistry,
    @Optional() @Inject(OVERLOAD_VIEW) private readonly overload?: OverloadView,
  ) {}

  onApplicationBootstrap(): void {
    this.sample();
    this.timer ??= setInterval(() => this.sample(), SAMPLE_MS).unref();
  }

  onApplicationShutdown(): void {
    clearInterval(this.timer);
  }

  read(canControl: boolean, withHistory: boolean): ConsoleState {
    const { store = 'none', policies = [] } = this.registry?.view() ?? {};
    return {
      process: this.process(),
      store,
      canControl,
      policies: policies.map(policyState),
      overload: this.overload && overloadState(this.overload),
      history: withHistory ? this.log.samples : undefined,
    };
  }

  process(): ConsoleProcess {
    return { id: this.id, host: hostname(), pid: process.pid, uptimeMs: uptimeMs() };
  }

  /** Reads the counts alone. A breaker's state costs a pass over all its keys. */
  private sample(): void {
    const views = this.registry?.view().policies ?? [];
    this.log.add(uptimeMs(), {
      policies: views.map(({ kind, name, counters }) => ({ kind, name, counts: counters })),
      overload: this.overload && overloadState(this.overload),
    });
  }
}

function uptimeMs(): number {
  return Math.ceil(performance.now());
}

function policyState(view: PolicyView): PolicyState {
  const { name, kind, shared, counters, options, gauges, breaker } = view;
  const settings = Object.entries(options).filter(
    ([option, value]) => (SHOWN_OPTIONS as string[]).includes(option) && Number.isFinite(value),
  );
  return {
    name,
    kind,
    shared,
    ...(breaker && breakerState(breaker, Boolean(Reflect.get(options, 'key')))),
    ...Object.fromEntries(settings),
    ...gauges,
    counts: { ...counters },
  };
}

function overloadState(view: OverloadView): OverloadState {
  const routes = view.routes().map(({ name, limit, running, queued, admitted, refused }) => ({
    name,
    limit,
    running,
    queued,
    counts: { admitted, refused },
  }));
  return { eventLoop: view.eventLoop(), routes };
}
