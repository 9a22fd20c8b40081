import { createRequire } from 'node:module';
import { join } from 'node:path';
import { stackFrames } from 'nest-keel/errors';

/** By field, the name and message of each class-validator rule that it breaks. */
export type BrokenRules = Map<string, Record<string, string>>;

interface Violation {
  property: string;
  constraints?: Record<string, string>;
}

interface Executor {
  awaitingPromises: Promise<unknown>[];
  execute(object: object, schema: undefined, into: Violation[]): void;
  stripEmptyErrors(violations: Violation[]): Violation[];
}

interface RuleStorage {
  getTargetValidationMetadatas(type: unknown): unknown[];
}

// `validateSync` wraps this class, but passes over asynchronous rules without a word.
const EXECUTOR = 'class-validator/cjs/validation/ValidationExecutor.js';

/** Runs the class's rules. class-validator, an optional peer, is loaded only if there are some. */
export function brokenRules(instance: object): BrokenRules {
  const type = instance.constructor;
  // Its decorators record every rule in this global, whichever copy they come from.
  const storage: RuleStorage | undefined = Reflect.get(globalThis, 'classValidatorMetadataStorage');
  if (!storage?.getTargetValidationMetadatas(type).length) return new Map();

  const executor = createExecutor(type.name);
  const violations: Violation[] = [];
  executor.execute(instance, undefined, violations);
  if (executor.awaitingPromises.length > 0) {
    void Promise.allSettled(executor.awaitingPromises);
    throw new TypeError(`${type.name} has an asynchronous rule, but settings load synchronously`);
  }
  return new Map(
    executor
      .stripEmptyErrors(violations)
      .map(({ property, constraints }) => [property, constraints ?? { nested: 'is not valid' }]),
  );
}

function createExecutor(className: string): Executor {
  // The stack names this file in both builds; `import.meta` and `__filename` each serve only one.
  const here = stackFrames(new Error())[0]?.file;
  let cause: unknown;
  for (const base of [here, join(process.cwd(), 'package.json')]) {
    try {
      return new (createRequire(base!)(EXECUTOR).ValidationExecutor)();
    } catch (error) {
      cause = error;
    }
  }
  throw new Error(
    `${className} has class-validator rules, but class-validator cannot be loaded; install it, and keep it out of any bundle`,
    { cause },
  );
}
