import { checkRulesSync, RuleFailures, shapeOf } from '#dto';

/** By field, the name and message of each class-validator rule that it breaks. */
export type BrokenRules = Map<string, Record<string, string>>;

/** Runs the class-validator rules of the instance's class, if it has any. */
export function brokenRules(instance: object): BrokenRules {
  const broken: BrokenRules = new Map();
  const shape = shapeOf(instance.constructor, { decoratorsOnly: true });
  if (!shape) return broken;

  const failures = new RuleFailures();
  if (!checkRulesSync(instance, shape, failures, { allRules: true, unknownClass: 'fail' })) {
    throw new TypeError(
      `${shape.type.name} has an asynchronous rule, but settings load synchronously`,
    );
  }
  for (const { field: path, rule, wording } of failures.list) {
    const field = path.replace(/[.[].*/s, '');
    if (field === path && wording.original) {
      broken.set(field, { ...broken.get(field), [rule]: wording.original() });
    } else if (!broken.has(field)) broken.set(field, { nested: 'is not valid' });
  }
  return broken;
}
