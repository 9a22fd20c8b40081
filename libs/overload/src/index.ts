/** @internal */
export type { OverloadView, RouteLoad } from './overload-view.js';
export { OverloadModule } from './overload.module.js';
export type { OverloadModuleOptions, RequestPriority } from './overload.options.js';
