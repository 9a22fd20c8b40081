import { show } from './unknown-values.js';

const PARAMETER = /\{(\w+)\}/g;

type Characters<Text extends string, Found = never> = Text extends `${infer First}${infer Rest}`
  ? Characters<Rest, Found | First>
  : Found;
type WordCharacter = Characters<'abcdefghijklmnopqrstuvwxyz0123456789_'>;
type Word<Text extends string> =
  Characters<Lowercase<Text>> extends WordCharacter ? Exclude<Text, ''> : never;

/** The names in a template, as `PARAMETER` finds them. */
export type ParameterOf<Template extends string> = string extends Template
  ? string
  : Template extends `${string}{${infer Rest}`
    ? (Rest extends `${infer Name}}${string}` ? Word<Name> : never) | ParameterOf<Rest>
    : never;

export function parametersOf(template: string): string[] {
  return Array.from(template.matchAll(PARAMETER), (match) => match[1]!);
}

/** Fills in one pass, so braces inside a value stay text. A name without a value stays as written. */
export function fillTemplate(template: string, values: Record<string, unknown>): string {
  return template.replace(PARAMETER, (written, name: string) =>
    values[name] === undefined ? written : textOf(values[name]),
  );
}

function textOf(value: unknown): string {
  try {
    const text = value instanceof Date ? value.toISOString() : String(value);
    return typeof value === 'object' && text.includes('[object ') ? show(value) : text;
  } catch {
    return show(value);
  }
}
