import { invoke, isUndeclaredObservable, undeclaredObservableError } from '../core/invoke.js';
import { checkPolicy, pipeline } from '../policies/pipeline.policy.js';
import type { PolicyCall, Policy, PolicyWork } from '../core/policy.js';
import { type PolicyDecorator, wrapMethod } from './wrap-method.js';

/** Runs the method through `policy`. Every application in the process shares that one object. */
export function UsePolicy(policy: Policy<unknown>): PolicyDecorator {
  return wrapMethod('@UsePolicy', ({ place }) => {
    checkPolicy(place, 'policy', policy);
    const promisesOnly: Policy = {
      async execute<T>(fn: PolicyWork<T>, call: PolicyCall = {}): Promise<T> {
        const value = await invoke(fn);
        if (isUndeclaredObservable(value, call)) throw undeclaredObservableError(place);
        return value;
      },
    };
    const guarded = pipeline(policy, promisesOnly);
    return () => guarded;
  });
}
