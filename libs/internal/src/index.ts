export { MAX_TIMER_MS, OptionChecker } from './option-checker.js';
export { withDefaults } from './with-defaults.js';
