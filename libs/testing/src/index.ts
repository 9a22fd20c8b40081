export { ManualClock } from './manual-clock.js';
export { StaticPermissionProvider, type StaticPermissions } from './static-permission-provider.js';
export {
  LocalFirebase,
  type LocalFirebaseOptions,
  type LocalFirebaseState,
} from './local-firebase.js';
