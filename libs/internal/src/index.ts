export { checkBesideFactory, needsForRoot } from './dynamic-modules.js';
export { MAX_TIMER_MS, OptionChecker } from './option-checker.js';
export { decodeWhole, evidentEncoding } from './text-encoding.js';
export { RESILIENCE_REGISTRY } from './tokens.js';
export { withDefaults } from './with-defaults.js';
