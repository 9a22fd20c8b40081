export { delay } from './delay.js';
export {
  checkBesideFactory,
  checkImportedOnce,
  modulesProviding,
  needsForRoot,
  optionsToken,
  shutDown,
} from './dynamic-modules.js';
export { announcesBody, HTTP_TOKEN } from './http.js';
export { missingInternal } from './missing-internal.js';
export { MAX_TIMER_MS, OptionChecker } from './option-checker.js';
export { Queue } from './queue.js';
export { parseRetryAfter } from './retry-after.js';
export { SavedContext } from './saved-context.js';
export { decodeWhole, evidentEncoding } from './text-encoding.js';
export { RESILIENCE_REGISTRY } from './tokens.js';
export { isNil, isObject, isThenable } from './values.js';
export { WaitQueue } from './wait-queue.js';
export { withDefaults } from './with-defaults.js';
