import { currentCancellation } from 'nest-keel/context';
import { OptionChecker } from '#internal';
import { invoke } from '../core/invoke.js';
import type { ExecuteOptions, Policy, PolicyWork } from '../core/policy.js';
import { withSignal } from '../core/with-signal.js';

/**
 * The type of value that the policy `P` may return in place of the work's, as a fallback does.
 * For a policy without one TypeScript infers `unknown`, which becomes `never` here.
 */
export type SubstituteOf<P> = P extends Policy<infer S> ? (unknown extends S ? never : S) : never;

/** Nests policies, the first outermost. A call's `signal` reaches them as `currentSignal()`, not as an option. */
export function pipeline<Policies extends Policy<unknown>[]>(
  ...policies: Policies
): Policy<SubstituteOf<Policies[number]>> {
  policies.forEach((policy, index) => checkPolicy('pipeline', `policy ${index + 1}`, policy));

  function from(index: number, fn: PolicyWork<unknown>, call?: ExecuteOptions): Promise<unknown> {
    const policy = policies[index];
    if (!policy) return invoke(fn);
    const rest = index === policies.length - 1 ? fn : () => from(index + 1, fn, call);
    return policy.execute(rest, call);
  }

  function execute(fn: PolicyWork<unknown>, call?: ExecuteOptions): Promise<unknown> {
    if (call?.signal) {
      return withSignal(call.signal, () => execute(fn, { ...call, signal: undefined }));
    }
    const cancellation = currentCancellation();
    if (cancellation?.aborted) return Promise.reject(cancellation.reason);
    return invoke(() => from(0, fn, call));
  }

  return { execute } as Policy<SubstituteOf<Policies[number]>>;
}

export function checkPolicy(place: string, option: string, policy: unknown): void {
  new OptionChecker(place)
    .required(option, policy)
    .hasMethods(option, policy, 'an object with an execute method', 'execute');
}
