export { ConsoleModule } from './console.module.js';
export type {
  ConsoleFactoryOptions,
  ConsoleModuleAsyncOptions,
  ConsoleModuleOptions,
} from './console.options.js';
