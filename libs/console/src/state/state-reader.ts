import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { Inject, Injectable, Optional } from '@nestjs/common';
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
import { breakerState } from './breaker-state.js';

const OVERLOAD_VIEW = Symbol.for('nest-keel.Overload');
const SHOWN_OPTIONS = ['limit', 'perMs', 'queue', 'timeoutMs'] satisfies (keyof Load)[];

/** Reads the figures that the policies keep anyway, when it is asked and at no other time. */
@Injectable()
export class StateReader {
  private readonly id = randomUUID();

  constructor(
    @Optional() @Inject(RESILIENCE_REGISTRY) private readonly registry?: ResilienceRegistry,
    @Optional() @Inject(OVERLOAD_VIEW) private readonly overload?: OverloadView,
  ) {}

  read(canControl: boolean): ConsoleState {
    const { store = 'none', policies = [] } = this.registry?.view() ?? {};
    return {
      process: this.process(),
      store,
      canControl,
      policies: policies.map(policyState),
      overload: this.overload && overloadState(this.overload),
    };
  }

  process(): ConsoleProcess {
    const uptimeMs = Math.round(performance.now());
    return { id: this.id, host: hostname(), pid: process.pid, uptimeMs };
  }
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
