export { ManualClock } from './manual-clock.js';
export { StaticPermissionProvider, type StaticPermissions } from './static-permission-provider.js';
