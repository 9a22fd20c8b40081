import { invoke, isStrayObservable, unannouncedObservable } from '../core/observe.js';
import { checkPolicy, pipeline } from '../core/pipeline.policy.js';
import type { Call, Policy, Work } from '../core/policy.js';
import { type PolicyDecorator, wrapMethod } from './wrap-method.js';

/** Runs the method through a policy of your own, which every application then shares. */
export function UsePolicy(policy: Policy<unknown>): PolicyDecorator {
  return wrapMethod('@UsePolicy', ({ place }) => {
    checkPolicy(place, 'policy', policy);
    const promisesOnly: Policy = {
      async execute<T>(fn: Work<T>, call: Call = {}): Promise<T> {
        const value = await invoke(fn);
        if (isStrayObservable(value, call)) throw unannouncedObservable(place);
        return value;
      },
    };
    const guarded = pipeline(policy, promisesOnly);
    return () => guarded;
  });
}
