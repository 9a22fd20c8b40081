import { Cancellation, runWithCancellation } from 'nest-keel/context';

const SCOPE = Symbol.for('nest-keel.CallScope');

/** What a policy attaches to one call, for the policies and the work nested inside it to find. */
export interface CallScope {
  /** From a retry: the number of the attempt that is running. */
  readonly attempt?: number;
  /** Called when a nested retry gives up on `error`. */
  onRetryExhausted?(error: unknown): void;
  /**
   * Called when a nested policy answers its caller while the work still runs, as a timeout does.
   * `work` resolves when that work ends, and never rejects.
   */
  onWorkAbandoned?(work: Promise<unknown>): void;
}

/**
 * Carries a `CallScope` in the context. It is a `Cancellation` because the chain of cancellations
 * already follows a call through any depth of nesting, and detached work leaves that chain.
 * It forwards everything to its parent, so it needs no signal, listener or `close` of its own.
 */
export class ScopedCancellation extends Cancellation {
  declare readonly parent: Cancellation;
  readonly [SCOPE]: CallScope | undefined;

  constructor(parent: Cancellation | undefined, scope?: CallScope) {
    super({ parent: parent ?? new Cancellation() });
    this[SCOPE] = scope;
  }

  override get aborted(): boolean {
    return this.parent.aborted;
  }

  override get reason(): unknown {
    return this.parent.reason;
  }

  override get signal(): AbortSignal {
    return this.parent.signal;
  }

  override onAbort(listener: (reason: unknown) => void): () => void {
    return this.parent.onAbort(listener);
  }

  override abort(reason?: unknown): void {
    this.parent.abort(reason);
  }
}

/** Runs `fn` so that whatever it calls finds `scope`. */
export function runInCallScope<T>(
  parent: Cancellation | undefined,
  scope: CallScope,
  fn: () => T,
): T {
  return runWithCancellation(new ScopedCancellation(parent, scope), fn);
}

/** The scopes around a call, innermost first. */
export function* scopesAround(cancellation: Cancellation | undefined): Generator<CallScope> {
  for (let link = cancellation; link; link = link.parent) {
    const scope = (link as ScopedCancellation)[SCOPE];
    if (scope) yield scope;
  }
}

/** The attempt of the innermost retry around a call. Every retry calls this, so it uses no generator. */
export function attemptAround(cancellation: Cancellation | undefined): number {
  for (let link = cancellation; link; link = link.parent) {
    const attempt = (link as ScopedCancellation)[SCOPE]?.attempt;
    if (attempt !== undefined) return attempt;
  }
  return 1;
}

/** Tells the bulkheads around a call that `work` still runs, so that they keep its place taken. */
export function reportAbandoned(
  cancellation: Cancellation | undefined,
  work: Promise<unknown>,
): void {
  for (const scope of scopesAround(cancellation)) scope.onWorkAbandoned?.(work);
}
