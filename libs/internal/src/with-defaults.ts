/** Lays `options` over `defaults`. Unlike a spread, an `undefined` field takes its default. */
export function withDefaults<D extends object, O extends object>(
  defaults: D,
  options: O | undefined,
): Omit<O, keyof D> & { [K in keyof D]: D[K] | Exclude<O[K & keyof O], undefined> } {
  const given = Object.entries(options ?? {}).filter(([, value]) => value !== undefined);
  return { ...defaults, ...Object.fromEntries(given) } as never;
}
