import type {
  CanActivate,
  ConfigurableModuleAsyncOptions,
  ModuleMetadata,
  Type,
} from '@nestjs/common';
import { checkBesideFactory, OptionChecker, optionsToken } from '#internal';

/** Who may use the console. It is what the factory of `ConsoleModule.forRootAsync` returns. */
export interface ConsoleFactoryOptions {
  /** The resource whose permission mask holds the two bits. */
  resource: string;
  /** The bit that lets a caller read the state. */
  viewBit: number;
  /** The bit that lets a caller isolate and reset breakers. */
  controlBit: number;
}

/** For `ConsoleModule.forRoot`. */
export interface ConsoleModuleOptions extends ConsoleFactoryOptions {
  /** The path of the page, under which the other routes lie. Default: `'keel'`. */
  path?: string;
  /** Guards that authenticate the caller, for an application that has no global one. Default: none. */
  guards?: readonly (Type<CanActivate> | CanActivate)[];
  /** The modules that export what the classes in `guards` inject. */
  imports?: ModuleMetadata['imports'];
}

/** For `ConsoleModule.forRootAsync`. */
export interface ConsoleModuleAsyncOptions
  extends
    ConfigurableModuleAsyncOptions<ConsoleFactoryOptions>,
    Pick<ConsoleModuleOptions, 'path' | 'guards'> {}

export const CONSOLE_OPTIONS = optionsToken('ConsoleModule');

const ACCESS_KEYS = ['resource', 'viewBit', 'controlBit'];
const ROUTE_KEYS = ['path', 'guards'];
const BIT = { min: 0, max: 62 };

const check = new OptionChecker('ConsoleModule');

export function checkOptions(options: ConsoleModuleOptions): void {
  check
    .required('options', options)
    .keys('options', options, [...ACCESS_KEYS, ...ROUTE_KEYS, 'imports']);
  checkRouteOptions(options);
}

export function checkAsyncOptions(options: ConsoleModuleAsyncOptions): void {
  checkBesideFactory('ConsoleModule', options, ...ROUTE_KEYS);
  checkRouteOptions(options);
}

export function checkAccessOptions(options: ConsoleFactoryOptions): void {
  check
    .required("the factory's result", options)
    .keys("the factory's result", options, ACCESS_KEYS)
    .required('resource', options.resource)
    .string('resource', options.resource)
    .required('viewBit', options.viewBit)
    .integer('viewBit', options.viewBit, BIT)
    .required('controlBit', options.controlBit)
    .integer('controlBit', options.controlBit, BIT);
}

function checkRouteOptions({ path, guards, imports }: Partial<ConsoleModuleOptions>): void {
  const isPath = typeof path === 'string' && /^\/?[\w.~-]+(\/[\w.~-]+)*\/?$/.test(path);
  check
    .that('path', path, isPath, "a path such as 'keel' or 'internal/console'")
    .array('guards', guards)
    .array('imports', imports);
  for (const guard of guards ?? []) {
    const isGuard = typeof guard === 'function' || typeof guard?.canActivate === 'function';
    if (!isGuard) check.fail('each of guards', 'a guard or its class', guard);
  }
}
