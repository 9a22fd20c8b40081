import { type Cancellation, isCallerDeadlineDue, runWithCancellation } from 'nest-keel/context';
import { OptionChecker } from '#internal';
import { BasePolicy } from '../../core/base.policy.js';
import { ScopedCancellation } from '../../core/call-scope.js';
import { isDeadline, isOnlyQueued, isQueueTimeout } from '../../core/queue-tracking.js';
import { checkFactory, type PolicyDefinition } from '../../core/policy-definition.js';
import { CircuitOpenError } from '../../core/errors.js';
import { isFault, isTransient } from '../../error-judging/is-transient.js';
import type { PolicyCall, Policy, PolicyEnvironment, PolicyWork } from '../../core/policy.js';
import {
  checkCircuitBreaker,
  CIRCUIT_BREAKER_DEFAULTS,
  type CircuitBreakerOptions,
  type CircuitSettings,
  normalizeCircuitBreaker,
  toCircuitSettings,
} from './circuit-breaker.options.js';
import type { CircuitLinker } from './circuit-link.js';
import { CircuitMachine, type CircuitOwner, type Permit } from './circuit-machine.js';
import type { CallOutcome, Circuit, CircuitState, CircuitStats } from './circuit.js';
import { KeyedCircuits } from './keyed-circuits.js';

/**
 * A policy that stops calling a failing dependency. With `key`, its `state` is the worst of its
 * circuits', its `stats` are their sum, its `lastFailure` is the latest of theirs, and
 * `isolate` and `reset` reach them all.
 */
export interface CircuitBreakerPolicy extends Policy, Circuit {
  /** The circuit of one key, which is created if it does not exist. Throws for a breaker without `key`. */
  circuit(key: string): Circuit;
  /** The circuits that a keyed breaker holds now; none without `key`. */
  circuits(): Circuit[];
}

/** After too many calls have failed, refuses calls with `CircuitOpenError` for a while. */
export function circuitBreaker(
  options: CircuitBreakerOptions & PolicyEnvironment = {},
): CircuitBreakerPolicy {
  checkFactory('circuitBreaker', options, checkCircuitBreaker);
  return new Breaker(options);
}

export const CIRCUIT_BREAKER: PolicyDefinition<
  CircuitBreakerOptions,
  { linkCircuit: CircuitLinker }
> = {
  create: (options, sharing) => new Breaker(options, sharing?.linkCircuit),
  check: checkCircuitBreaker,
  defaults: CIRCUIT_BREAKER_DEFAULTS,
  normalize: normalizeCircuitBreaker,
  metrics: ['rejections'],
};

export class Breaker extends BasePolicy implements CircuitBreakerPolicy, CircuitOwner {
  readonly settings: CircuitSettings;
  #lastFailure: unknown;
  /**
   * Without `key`, the breaker's only circuit. With `key` it counts no failures, and serves to
   * isolate and reset all the keyed circuits at once.
   */
  readonly main: CircuitMachine;
  private readonly keyed: KeyedCircuits | undefined;
  private readonly slowCallMs: number | undefined;

  constructor(
    private readonly options: Readonly<CircuitBreakerOptions> & PolicyEnvironment,
    readonly linker: CircuitLinker | undefined = undefined,
  ) {
    super('circuitBreaker', options);
    const { key, maxKeys = CIRCUIT_BREAKER_DEFAULTS.maxKeys } = options;
    const { rule } = (this.settings = toCircuitSettings(options));
    this.slowCallMs = rule.kind === 'failureRate' ? rule.slowCallMs : undefined;
    this.main = new CircuitMachine(this, undefined);
    this.keyed = key && new KeyedCircuits(this, maxKeys);
  }

  get state(): CircuitState {
    const states = this.states();
    return (['open', 'half-open'] as const).find((state) => states.includes(state)) ?? 'closed';
  }

  get stats(): CircuitStats {
    const { calls, successes, failures, rejections } = this.counters;
    return { calls, successes, failures, rejections };
  }

  get lastFailure(): unknown {
    return this.#lastFailure;
  }

  isolate(): void {
    this.main.isolate();
  }

  reset(): void {
    this.main.reset();
  }

  circuit(key: string): CircuitMachine {
    if (!this.keyed) throw new TypeError(`Breaker "${this.name}" has no key option`);
    if (typeof key === 'string') return this.keyed.get(key);
    return new OptionChecker(`Breaker "${this.name}"`).fail('key', 'a string', key);
  }

  circuits(): CircuitMachine[] {
    return this.keyed?.all() ?? [];
  }

  /** The state of each circuit; a single `open` while the whole breaker is isolated. */
  states(): CircuitState[] {
    const circuits = this.keyed && this.main.closedPermit ? this.circuits() : [this.main];
    return circuits.map((circuit) => circuit.state);
  }

  onEnter(circuit: CircuitMachine, from: CircuitState, to: CircuitState): void {
    if (circuit === this.main && to === 'closed') for (const one of this.circuits()) one.reset();
    if (from === to) return;
    const { key } = circuit;
    const fields = { circuit: this.name, ...(key !== undefined && { key }), from, to };
    this.logger[to === 'open' ? 'warn' : 'info'](`Circuit "${this.name}" is ${to}`, fields);
    const which: [key?: string] = key === undefined ? [] : [key];
    this.callbacks.notify('onStateChange', this.options.onStateChange, from, to, ...which);
  }

  protected run<T>(
    fn: PolicyWork<T>,
    call: PolicyCall,
    cancellation: Cancellation | undefined,
  ): Promise<T> {
    let circuit = this.main;
    if (this.keyed && circuit.closedPermit) {
      try {
        circuit = this.circuit(this.options.key!(...(call.args ?? [])));
      } catch (error) {
        this.counters.ignored++;
        this.callbacks.report('key', error);
        return Promise.reject(error);
      }
    }
    circuit.totals.calls++;
    if (circuit.closedPermit)
      return this.runPermitted(circuit, circuit.closedPermit, fn, call, cancellation);

    const proceed = (permit: Permit | undefined): Promise<T> =>
      permit
        ? this.runPermitted(circuit, permit, fn, call, cancellation)
        : this.refuseCall(circuit);
    const admission = circuit.admitProbe();
    if (!admission || !('then' in admission)) return proceed(admission);
    return admission.then((permit) => {
      if (!cancellation?.aborted) return proceed(permit);
      if (permit) circuit.settle(permit, 'ignored');
      return this.fail(cancellation.reason, cancellation);
    });
  }

  private refuseCall(circuit: CircuitMachine): Promise<never> {
    circuit.totals.rejections++;
    const leftMs = Math.ceil(circuit.cooldownLeftMs);
    return this.refuse(new CircuitOpenError(this.name, leftMs === Infinity ? undefined : leftMs));
  }

  private runPermitted<T>(
    circuit: CircuitMachine,
    permit: Permit,
    fn: PolicyWork<T>,
    call: PolicyCall,
    cancellation: Cancellation | undefined,
  ): Promise<T> {
    const slowAt = this.slowCallMs && this.clock.now() + this.slowCallMs;
    const hasDeadline = cancellation !== undefined && cancellation.remainingMs() !== Infinity;
    // Calls may share a deadline. A cancellation of its own shows whether this one is in a queue.
    const own = hasDeadline ? new ScopedCancellation(cancellation) : undefined;
    let ended = false;
    let stopListening: (() => void) | undefined;
    const end = (outcome: CallOutcome): void => {
      if (ended) return;
      ended = true;
      stopListening?.();
      this.count(circuit, outcome);
      circuit.settle(permit, outcome);
    };
    // Work that hangs never settles, so the abort must end the call: a deadline counts as a
    // failure, and a cancelled probe makes room for the next.
    if (cancellation && (hasDeadline || permit !== circuit.closedPermit)) {
      stopListening = cancellation.onAbort((reason) => end(this.judgeAbort(circuit, reason, own)));
    }
    return this.observe(
      own ? () => runWithCancellation(own, fn) : fn,
      call,
      (value) => {
        if (!cancellation?.aborted)
          end(slowAt && this.clock.now() >= slowAt ? 'failure' : 'success');
        else if (!ended) end(this.judgeAbort(circuit, cancellation.reason, own));
        return value;
      },
      (error) => {
        if (cancellation?.aborted) {
          if (!ended) end(this.judgeAbort(circuit, cancellation.reason, own));
          throw cancellation.reason;
        }
        end(isQueueTimeout(error) ? 'ignored' : this.judge(circuit, error, cancellation));
        throw error;
      },
    );
  }

  private count({ totals }: CircuitMachine, outcome: CallOutcome): void {
    if (outcome === 'success') {
      totals.successes++;
      this.counters.successes++;
    } else if (outcome === 'failure') {
      totals.failures++;
      this.counters.failures++;
    } else {
      this.counters.ignored++;
    }
  }

  /** Decides whether `error` counts as a failure, and if so keeps it as `lastFailure`. */
  private judge(
    circuit: CircuitMachine,
    error: unknown,
    cancellation: Cancellation | undefined,
  ): CallOutcome {
    // Otherwise a client could open the breaker for everybody by sending short deadlines.
    if (isCallerDeadlineDue(cancellation)) return 'ignored';
    const { failureIf = isTransient } = this.options;
    const ask = (given: unknown): unknown => failureIf(given) ?? false;
    // `verdict` is undefined when the user gave no `failureIf`, or when it threw.
    const verdict =
      failureIf === isTransient ? undefined : this.callbacks.ask('failureIf', ask, error);
    if (!(verdict ?? isFault(error))) return 'ignored';
    this.#lastFailure = error;
    circuit.setLastFailure(error);
    return 'failure';
  }

  /** An aborted call can count only if its deadline passed while the dependency had the call. */
  private judgeAbort(
    circuit: CircuitMachine,
    reason: unknown,
    own: Cancellation | undefined,
  ): CallOutcome {
    const wasQueued = own ? isOnlyQueued(own) : isQueueTimeout(reason);
    return isDeadline(reason) && !wasQueued ? this.judge(circuit, reason, own) : 'ignored';
  }
}
