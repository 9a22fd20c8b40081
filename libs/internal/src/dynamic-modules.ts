import { OptionChecker } from './option-checker.js';

const FACTORY_KEYS = [
  'useFactory',
  'useClass',
  'useExisting',
  'inject',
  'provideInjectionTokensFrom',
  'imports',
];

/** Checks the argument of `forRootAsync`. Nest would ignore any key but its own and `allowed`. */
export function checkBesideFactory(module: string, options: unknown, ...allowed: string[]): void {
  new OptionChecker(module)
    .required('options', options)
    .keys('what stands beside useFactory', options, [...FACTORY_KEYS, ...allowed]);
}

/**
 * A placeholder for a module's options, which `forRoot` replaces. If the module is imported without
 * `forRoot`, it stops the boot with a message that names the fix.
 */
export function needsForRoot(
  module: string,
  token = optionsToken(module),
): { provide: symbol; useFactory(): never } {
  return {
    provide: token,
    useFactory() {
      throw new Error(
        `Import ${module}.forRoot() once, in the root module, and the bare ${module} nowhere`,
      );
    },
  };
}

/** What these helpers need of a module in Nest's `ModulesContainer`. */
interface ModuleRecord {
  readonly metatype: unknown;
  readonly providers: Map<unknown, unknown>;
  readonly isGlobal: boolean;
  distance: number;
}

interface Modules<Module extends ModuleRecord = ModuleRecord> {
  values(): Iterable<Module>;
}

/** The modules that have a provider of their own for `token`. */
export function modulesProviding<Module extends ModuleRecord>(
  modules: Modules<Module>,
  token: unknown,
): Module[] {
  return [...modules.values()].filter(({ providers }) => providers.has(token));
}

/** The token of a module's options. It is the same in the ESM and the CommonJS build. */
export function optionsToken(module: string): symbol {
  return Symbol.for(`nest-keel.${module}Options`);
}

/** Stops the boot of an application that has two of a global module, from either build. */
export function checkImportedOnce(modules: Modules, module: string): void {
  const imports = modulesProviding(modules, optionsToken(module));
  if (imports.filter(({ isGlobal }) => isGlobal).length <= 1) return;
  throw new Error(`${module} is imported twice. It is global: import it in the root module alone`);
}

/** Nest shuts modules down by rising distance from the root, and has no other say in the order. */
export function shutDown(modules: Modules, type: object, when: 'first' | 'last'): void {
  for (const module of modules.values()) {
    if (module.metatype === type) module.distance = when === 'first' ? -1 : Infinity;
  }
}
