import { checkRules } from './check-rules.js';
import { InstanceBuilder } from './instance-builder.js';
import type { ReadOptions } from './read-options.js';
import type { RuleFailures } from './rule-failures.js';
import type { Shape } from './shape.js';
import type { Fields } from './values.js';

/** Makes an instance of `input` and checks it. The instance is valid only if `failures` stays empty. */
export async function readDto(
  input: Fields,
  shape: Shape,
  path: string,
  failures: RuleFailures,
  options: ReadOptions,
): Promise<object> {
  const { partial, allRules, unknownClass = 'pass' } = options;
  const instance = new InstanceBuilder(options, failures).build(shape, input, path);
  await checkRules(instance, shape, path, failures, { partial, allRules, unknownClass });
  return instance;
}

/** Makes an instance of a class that has no rules, as `plainToInstance` does. */
export function readWithoutRules(
  input: Fields,
  shape: Shape,
  path: string,
  failures: RuleFailures,
  options: ReadOptions,
): unknown {
  return new InstanceBuilder(options, failures).buildWithoutRules(shape, input, path);
}
