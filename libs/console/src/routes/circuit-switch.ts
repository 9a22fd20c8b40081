import { Inject, Injectable, Logger, Optional } from '@nestjs/common';
import { LOG_SINK, type LogSink, toLogSink } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { currentIdentity } from 'nest-keel/rbac';
import type { ResilienceRegistry } from 'nest-keel/resilience';
import { RESILIENCE_REGISTRY } from '#internal';
import type { SwitchRequest, SwitchResult } from '../console-state.js';
import { StateReader } from '../state/state-reader.js';

export type SwitchAction = 'isolate' | 'reset';

/** Isolates and resets breakers, and logs who did. */
@Injectable()
export class CircuitSwitch {
  constructor(
    private readonly reader: StateReader,
    @Optional() @Inject(RESILIENCE_REGISTRY) private readonly registry?: ResilienceRegistry,
    @Optional()
    @Inject(LOG_SINK)
    private readonly logger: LogSink = toLogSink(new Logger('Console')),
  ) {}

  apply(action: SwitchAction, { name, key }: SwitchRequest): SwitchResult {
    const view = this.registry?.view();
    const policy = view?.policies.find((one) => one.breaker && one.name === name);
    if (!policy?.breaker) throw AppError.notFound('There is no breaker of that name');
    if (key !== undefined && !Reflect.get(policy.options, 'key')) {
      throw AppError.invalidArgument('That breaker has no keys. Leave key out');
    }
    const circuit = key === undefined ? policy.breaker : policy.breaker.circuit(key);
    const scope = policy.shared && view?.store === 'up' ? 'fleet' : 'process';
    const { uid, tenantId } = currentIdentity()!;
    // Logged first, so that no switch goes without its line.
    this.logger.warn(
      `Circuit "${name}" is ${action === 'isolate' ? 'isolated' : 'reset'} by hand`,
      {
        circuit: name,
        ...(key !== undefined && { key }),
        action,
        scope,
        by: uid,
        ...(tenantId !== undefined && { byTenant: tenantId }),
      },
    );
    circuit[action]();
    return { name, key, state: circuit.state, scope, process: this.reader.process() };
  }
}
