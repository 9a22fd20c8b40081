export type { Checkable, CheckLevel } from './checkable.js';
export { fromIndicator } from './from-indicator.js';
export { HealthModule } from './health.module.js';
export type { HealthModuleAsyncOptions, HealthModuleOptions } from './health.options.js';
export type { ComponentHealth, HealthReport, HealthStatus } from './report.js';
