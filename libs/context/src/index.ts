/** @internal */
export { CallerDeadline, isCallerDeadlineDue } from './across-services/caller-deadline.js';
/** @internal */
export { isMarkedDoNotRetry, markDoNotRetry } from './across-services/do-not-retry.js';
export { Cancellation, type CancellationOptions } from './cancellation.js';
export { type Clock, systemClock, type Timer } from './clock.js';
export {
  addLogFields,
  type ContextOptions,
  currentCancellation,
  currentLogFields,
  currentRequestId,
  currentSignal,
  remainingMs,
  runInContext,
  runWithCancellation,
} from './context.js';
export { type ContextKey, contextKey } from './context-key.js';
export { InContext } from './in-context.js';
export { LOG_SINK, type LogFields, type LogSink, type TextLogger, toLogSink } from './log-sink.js';
/** @internal */
export { runSharedWork } from './shared-work/shared-work.js';
