// The engine behind the validation pipe, config's rules and the HTTP client's `as`. It imports
// neither Nest nor the two class libraries, so it loads where they are not installed.
export { checkRules, checkRulesSync } from './check-rules.js';
export { readDto, readWithoutRules } from './read-dto.js';
export type { CheckOptions, ReadOptions } from './read-options.js';
export { pathTo, type RuleFailure, RuleFailures, type Wording } from './rule-failures.js';
export { isScalar, needsText, type Scalar, scalarOf, TYPE_RULES } from './scalars.js';
export {
  type Class,
  isApplicationClass,
  type Shape,
  shapeOf,
  shapeOfAnyClass,
  type ShapeOptions,
} from './shape.js';
export { convertText } from './query-value-conversion.js';
export { isPlain, isRecord, MAX_DEPTH, sanitize } from './values.js';
