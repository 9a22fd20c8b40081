import type { Clock, LogSink } from 'nest-keel/context';

/** What a policy runs. It finds its signal with `currentSignal()`. */
export type PolicyWork<T> = () => T | PromiseLike<T>;

/** What one call brings to a policy. */
export interface ExecuteOptions {
  /** Cancels the call, which then rejects at once with the signal's reason. */
  signal?: AbortSignal;
  /** Passed to a breaker's `key` and to a fallback's handler. Default: none. */
  args?: readonly unknown[];
}

/** A way to run work. `Substitute` is what it may give in place of the work's own value. */
export interface Policy<Substitute = never> {
  execute<T>(fn: PolicyWork<T>, options?: ExecuteOptions): Promise<T | Substitute>;
}

/** What every policy and decorator takes. */
export interface NamedPolicyOptions {
  /** Appears in logs and metrics. Within an application, policies of one name share their state. */
  name?: string;
}

/** What a policy built by hand takes, and a decorator gets from its application. */
export interface PolicyEnvironment {
  /** Default: the system clock. */
  clock?: Clock;
  /** Receives state changes and the errors of callbacks. Default: the console. */
  logger?: LogSink;
}

/** What decorators add to a call. */
export interface PolicyCall extends ExecuteOptions {
  /** The method's `this`. */
  readonly self?: unknown;
  /** Present when the method gives an Observable: whether its subscriber has had a value. */
  readonly hasEmitted?: () => boolean;
}
