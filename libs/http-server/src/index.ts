export { RequestContextModule } from './context/request-context.module.js';
export { RequestHook, type RequestObserver, type RequestOutcome } from './context/request-hook.js';
/** @internal */
export type { RequestState } from './context/request-state.js';
export { AppErrorFilter } from './errors/app-error.filter.js';
export type { ErrorBody, ProblemBody } from './errors/error-body.js';
/** @internal */
export { toNestBody, toProblem } from './errors/error-body.js';
export { HttpServerModule } from './http-server.module.js';
export type {
  CorsOptions,
  ErrorListener,
  HttpServerModuleOptions,
  IncomingDeadlineOptions,
  RequestIdOptions,
} from './http-server.options.js';
/** @internal */
export { adaptError } from './nest-errors/adapt-error.js';
export { toHttpException } from './nest-errors/to-http-exception.js';
export { serve } from './shutdown/serve.js';
export type { ServeOptions } from './shutdown/serve.options.js';
export { ShutdownState } from './shutdown/shutdown-state.js';
