export { Conf } from './settings/conf.decorator.js';
export { ConfigError, type ConfigProblem } from './config.error.js';
export { configHelp } from './config-help.js';
export type { ConfigOptions } from './config.options.js';
export { loadConfig, loadConfigOrExit, provideConfig } from './load-config.js';
