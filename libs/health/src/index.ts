export type { Checkable, CheckLevel } from './checks/checkable.js';
export { fromIndicator, type IndicatorResult } from './checks/from-indicator.js';
export { HealthModule } from './health.module.js';
export type {
  HealthFactoryOptions,
  HealthModuleAsyncOptions,
  HealthModuleOptions,
} from './health.options.js';
export type { ComponentHealth, HealthReport, HealthStatus } from './report.js';
