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

/** The token of a module's options. It is the same in the ESM and the CommonJS build. */
export function optionsToken(module: string): symbol {
  return Symbol.for(`nest-keel.${module}Options`);
}
