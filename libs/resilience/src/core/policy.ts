import type { Clock, LogSink } from 'nest-keel/context';

/** The function that a policy runs. It gets its abort signal from `currentSignal()`. */
export type PolicyWork<T> = () => T | PromiseLike<T>;

/** The options of one call to `Policy.execute`. */
export interface ExecuteOptions {
  /** Cancels the call, which then rejects at once with the signal's reason. */
  signal?: AbortSignal;
  /** Passed to the `key` of a breaker or a cache, and to a fallback's handler. Default: none. */
  args?: readonly unknown[];
}

/** Runs work under some protection. `Substitute` is what it may return instead of the work's value. */
export interface Policy<Substitute = never> {
  execute<T>(fn: PolicyWork<T>, options?: ExecuteOptions): Promise<T | Substitute>;
}

/** The option that every policy and decorator takes. */
export interface NamedPolicyOptions {
  /** Appears in logs and metrics. Within an application, policies of one name share their state. */
  name?: string;
}

/** Further options of functions such as `retry()`. A decorator gets these from its application. */
export interface PolicyEnvironment {
  /** Default: the system clock. */
  clock?: Clock;
  /** Receives state changes and the errors of callbacks. Default: the console. */
  logger?: LogSink;
}

/** `ExecuteOptions`, with what a decorator adds about the method call. */
export interface PolicyCall extends ExecuteOptions {
  /** The method's `this`. */
  readonly self?: unknown;
  /** Tells one decorated method from another. */
  readonly method?: object;
  /** Present when the method gives an Observable: whether its subscriber has had a value. */
  readonly hasEmitted?: () => boolean;
  /**
   * Present when the method gives an Observable. Once it is called, an attempt passes no value to
   * the subscriber. It resolves to an Observable that replays them, which other calls can share.
   */
  readonly collectValues?: () => void;
}
