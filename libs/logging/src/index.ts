export { AppLogger } from './app-logger.js';
export { createLogger } from './create-logger.js';
export { LoggingModule } from './logging.module.js';
export type { LogDestination, LoggingModuleOptions, LogLevel } from './logging.options.js';
