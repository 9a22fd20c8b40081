export { chaos, type ChaosOptions } from './chaos.js';
export {
  LocalFirebase,
  type LocalFirebaseOptions,
  type LocalFirebaseState,
} from './local-firebase.js';
export { ManualClock } from './manual-clock.js';
export { resetResilience } from './reset-resilience.js';
export { StaticPermissionProvider, type StaticPermissions } from './static-permission-provider.js';
