import { show } from './unknown-values.js';

const PARAMETER = /\{(\w+)\}/;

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

/** A message, split once into text and `{name}` parameters. */
export class MessageTemplate {
  readonly names: string[];
  private readonly texts: string[];

  constructor(template: string) {
    const parts = template.split(PARAMETER);
    this.texts = parts.filter((_, index) => index % 2 === 0);
    this.names = parts.filter((_, index) => index % 2 === 1);
  }

  /** Braces inside a value stay text. A name without a value stays as written. */
  fill(values: Record<string, unknown>): string {
    return this.names.reduce((message, name, index) => {
      const value = values[name] === undefined ? `{${name}}` : textOf(values[name]);
      return message + value + this.texts[index + 1];
    }, this.texts[0]!);
  }
}

function textOf(value: unknown): string {
  try {
    const text = value instanceof Date ? value.toISOString() : String(value);
    return typeof value === 'object' && text.includes('[object ') ? show(value) : text;
  } catch {
    return show(value);
  }
}
