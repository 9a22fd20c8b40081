import { show } from './unknown-values.js';

const PARAMETER = /\{(\w+)\}/;

/** `Text` if it is a valid name for a parameter (ASCII letters, digits and `_`), else `never`. */
export type MessageParameterName<
  Text extends string,
  Unchecked = Lowercase<Text>,
> = Unchecked extends `${infer First}${infer Rest}`
  ? 'abcdefghijklmnopqrstuvwxyz0123456789_' extends `${string}${First}${string}`
    ? MessageParameterName<Text, Rest>
    : never
  : Exclude<Text, ''>;

/** The union of the `{name}` parameters in a message. */
export type MessageParameterOf<Template extends string> = string extends Template
  ? string
  : Template extends `${string}{${infer Rest}`
    ? | (Rest extends `${infer Name}}${string}` ? MessageParameterName<Name> : never)
      | MessageParameterOf<Rest>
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
