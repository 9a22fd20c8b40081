export { delay } from './waiting/delay.js';
export {
  checkBesideFactory,
  checkImportedOnce,
  modulesProviding,
  needsForRoot,
  optionsToken,
  shutDown,
} from './dynamic-modules.js';
export { isCrossSiteWrite } from './http/cross-site.js';
export { announcesBody, HTTP_TOKEN } from './http/headers.js';
export { missingInternal } from './missing-internal.js';
export { MAX_TIMER_MS, OptionChecker } from './option-checker.js';
export { Queue } from './waiting/queue.js';
export { parseRetryAfter } from './http/retry-after.js';
export { replaceMethod } from './replace-method.js';
export { responseHeader } from './http/response-header.js';
export { SavedContext } from './waiting/saved-context.js';
export { decodeWhole, evidentEncoding } from './text-encoding.js';
export { NEVER_REFUSED, RESILIENCE_REGISTRY } from './tokens.js';
export { isNil, isObject, isThenable } from './values.js';
export { WaitQueue } from './waiting/wait-queue.js';
export { withDefaults } from './with-defaults.js';
