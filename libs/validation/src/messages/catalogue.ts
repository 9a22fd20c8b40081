/** What follows the field's name in a message, from the rule's parameters where it has any. */
export type Phrase = string | ((...params: unknown[]) => string);

const MAX_LISTED = 20;

/** A rule's parameter as text. These come from the decorator, never from the input. */
export function show(param: unknown): string {
  if (Array.isArray(param)) {
    const listed = param.slice(0, MAX_LISTED).map(show).join(', ');
    return param.length > MAX_LISTED ? `${listed}, …` : listed;
  }
  return param instanceof Date ? param.toISOString() : String(param);
}

/** The limit of `@MinDate` or `@MaxDate`, which may be given as a function. */
export function showDate(limit: unknown): string {
  return show(typeof limit === 'function' ? (limit as () => unknown)() : limit);
}

/** Such as `1 item` and `2 items`. */
export function counter(one: string, many: string): (count: unknown) => string {
  return (count) => `${show(count)} ${count === 1 ? one : many}`;
}

/** Names the version that a rule asks for, if it asks for one. */
export function suffix(separator: string, version: unknown): string {
  return !version || version === 'all' || version === 'loose' ? '' : separator + show(version);
}

/** Lists what `@IsStrongPassword` demands: 8 characters and one of each kind, unless it says otherwise. */
export function passwordNeeds(
  options: unknown,
  parts: Record<string, (count: unknown) => string>,
  language: string,
): string {
  const needs = Object.entries(parts).flatMap(([name, count]) => {
    const least = option(options, name) ?? (name === 'minLength' ? 8 : 1);
    return least === 0 ? [] : count(least);
  });
  return new Intl.ListFormat(language).format(needs);
}

/** One setting from a rule's options object. */
export function option(options: unknown, name: string): unknown {
  return (options as Record<string, unknown> | undefined)?.[name];
}
