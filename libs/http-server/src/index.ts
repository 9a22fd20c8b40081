export { RequestContextModule } from './context/request-context.module.js';
export { RequestHook, type RequestObserver, type RequestOutcome } from './context/request-hook.js';
export { ShutdownState } from './shutdown/shutdown-state.js';
