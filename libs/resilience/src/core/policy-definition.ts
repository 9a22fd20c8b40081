import { OptionChecker } from '#internal';
import type { BasePolicy } from './base.policy.js';
import type { PolicyEnvironment } from './policy.js';

/**
 * Everything that the registry, the decorators and the module need to know about one kind of
 * policy. Each folder in `policies/` exports one, and `registry/policy-kinds.ts` lists them.
 * `Sharing` is what the policy needs from the application's store to share its state.
 */
export interface PolicyDefinition<Options extends object, Sharing = unknown> {
  /** Makes the policy from checked options. Only a named policy in an application has `sharing`. */
  create(options: Options & PolicyEnvironment, sharing?: Sharing): BasePolicy<unknown>;
  /** Throws for an unknown or bad option. Any option may be missing, since overrides are partial. */
  check(place: string, options: Partial<Options>): void;
  /** Filled in before two uses of one name are compared, so that spelling one out is no conflict. */
  readonly defaults?: Partial<Options>;
  /** Rewrites options for that comparison alone, where a default has more than one spelling. */
  normalize?(options: Options): Options;
  /** Called with the options of each later use of a name, once they have passed that comparison. */
  reuse?(policy: BasePolicy<unknown>, options: Options): void;
  /** The options that have no default. */
  readonly required?: readonly string[];
  /** The option that a bare number sets in the module's options. A decorator may leave it out. */
  readonly shorthand?: string;
  /** The counters that this kind reports as metrics, beside its calls and their outcomes. */
  readonly metrics?: readonly ('retries' | 'rejections' | 'fallbacks')[];
  /** True when `registry.policy` does not offer this kind. */
  readonly hiddenFromRegistry?: boolean;
  /** Called at boot for each decorated object. Throws if the object does not fit the options. */
  checkInstance?(place: string, options: Options, instance: object): void;
}

type Environment = PolicyEnvironment & { random?: () => number };

export function checkEnvironment(place: string, { clock, logger, random }: Environment): void {
  new OptionChecker(place).clock(clock).logger(logger).function('random', random);
}

/** Checks the options of a function such as `retry()`: its environment, then the policy's own. */
export function checkFactory<Options extends Environment>(
  place: string,
  options: Options,
  checkOwn: (place: string, options: Options) => void,
): void {
  const isObject = typeof options === 'object' && options !== null;
  if (!isObject) new OptionChecker(place).fail('options', 'an object', options);
  const { clock, logger, random, ...own } = options;
  checkEnvironment(place, { clock, logger, random });
  checkOwn(place, own as Options);
}
