import { OptionChecker } from './option-checker.js';

const FACTORY_KEYS = [
  'useFactory',
  'useClass',
  'useExisting',
  'inject',
  'provideInjectionTokensFrom',
  'imports',
];

/** Refuses options beside `useFactory`, other than those `allowed` there: Nest would ignore them. */
export function checkBesideFactory(module: string, options: unknown, ...allowed: string[]): void {
  new OptionChecker(module)
    .required('options', options)
    .keys('what stands beside useFactory', options, [...FACTORY_KEYS, ...allowed]);
}

/** A provider that `forRoot` replaces, so that a bare import fails with the fix in its message. */
export function needsForRoot(
  module: string,
  token: string | symbol,
): { provide: string | symbol; useFactory(): never } {
  return {
    provide: token,
    useFactory() {
      throw new Error(`Import ${module}.forRoot(), not the bare ${module}`);
    },
  };
}
