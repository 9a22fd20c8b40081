import {
  type Cancellation,
  type Clock,
  currentCancellation,
  type LogSink,
  systemClock,
  toLogSink,
} from 'nest-keel/context';
import { Callbacks } from './callbacks.js';
import { Counters } from './counters.js';
import { invoke, isUndeclaredObservable, undeclaredObservableError } from './invoke.js';
import type {
  PolicyCall,
  NamedPolicyOptions,
  Policy,
  PolicyEnvironment,
  PolicyWork,
} from './policy.js';
import { withSignal } from './with-signal.js';

const SETTLED = Promise.resolve();
const PLAIN_CALL: PolicyCall = Object.freeze({});

/** The base of the built-in policies. It handles the caller's cancellation, the counters and the callbacks. */
export abstract class BasePolicy<Substitute = never> implements Policy<Substitute> {
  readonly name: string;
  readonly counters = new Counters();
  readonly clock: Clock;
  readonly logger: LogSink;
  readonly callbacks: Callbacks;

  constructor(kind: string, { name, clock, logger }: NamedPolicyOptions & PolicyEnvironment) {
    this.name = name ?? kind;
    this.clock = clock ?? systemClock;
    this.logger = logger ?? toLogSink(console);
    this.callbacks = new Callbacks(this.name, this.logger);
  }

  execute<T>(fn: PolicyWork<T>, call: PolicyCall = PLAIN_CALL): Promise<T | Substitute> {
    if (call.signal) {
      return withSignal(call.signal, () => this.execute(fn, { ...call, signal: undefined }));
    }
    const cancellation = currentCancellation();
    if (cancellation?.aborted) return Promise.reject(cancellation.reason);
    this.counters.calls++;
    return this.run(fn, call, cancellation);
  }

  /** Applies the policy to a call that is not cancelled yet. It must reject, and never throw. */
  protected abstract run<T>(
    fn: PolicyWork<T>,
    call: PolicyCall,
    cancellation: Cancellation | undefined,
  ): Promise<T | Substitute>;

  /** Runs `fn` and handles its result with a single `then`, because promises are most of a policy's cost. */
  observe<T, R>(
    fn: PolicyWork<T>,
    call: PolicyCall,
    onValue: (value: T) => R | PromiseLike<R>,
    onError: (error: unknown) => R | PromiseLike<R>,
  ): Promise<R> {
    return invoke(fn).then(
      (value) =>
        isUndeclaredObservable(value, call)
          ? onError(undeclaredObservableError(this.name))
          : onValue(value),
      onError,
    );
  }

  /** Counts a success and passes its value on. */
  protected readonly succeed = <T>(value: T): T => {
    this.counters.successes++;
    return value;
  };

  /** Counts a failure and throws it; for a cancelled call, throws the caller's own reason. */
  protected fail(error: unknown, cancellation: Cancellation | undefined): never {
    if (cancellation?.aborted) {
      this.counters.ignored++;
      throw cancellation.reason;
    }
    this.counters.failures++;
    throw error;
  }

  /** Counts a call that the policy refuses, and rejects with `error`. */
  protected refuse(error: Error): Promise<never> {
    this.counters.rejections++;
    // Rejects a microtask later, when the caller has attached its handler. A promise that is
    // rejected with no handler goes through Node's costly tracking of unhandled rejections.
    return new Promise((_, reject) => void SETTLED.then(() => reject(error)));
  }
}
