// CPU per value through the global pipe, beside Nest's ValidationPipe with `transform` and
// `whitelist`, on the same classes. Each call parses its JSON anew. No HTTP is involved.
// The two large inputs show what one request within the body limit can cost.
import { measure, inRounds, printComparisons } from '../harness.js';

const CASES = {
  flat: 'A body of 3 fields',
  nested: 'A body with 20 nested objects',
  query: 'A query of 2 values',
  invalid: 'A body that fails 2 rules',
  violations: '20,000 invalid objects',
  keys: '20,000 unknown keys',
};

const script = new URL('./contender.js', import.meta.url);
const comparisons = [];
for (const [key, name] of Object.entries(CASES)) {
  const { keel, nest } = await inRounds(['keel', 'nest'], (who) => measure(script, who, key));
  comparisons.push({ name, ours: keel, peer: 'ValidationPipe', theirs: nest });
}
printComparisons('Validation: µs of CPU per value', comparisons);
