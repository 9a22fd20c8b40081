import { OptionChecker, withDefaults } from '#internal';

/**
 * The syntax of a tag, and which fields `fieldsOf` lists. The delimiters that you give must differ.
 * One that you leave out is switched off if you gave its default to another.
 */
export interface TagParserOptions {
  /** Between pairs. Default: `;`. */
  pairDelimiter?: string;
  /** Between a key and its values. Default: `:`. */
  keySeparator?: string;
  /** Between values; `null` keeps a value whole. Default: `,`. */
  valueDelimiter?: string | null;
  /** Also lists the fields that carry only other tags. Default: false. */
  includeUntagged?: boolean;
  /** Lists the tagged fields of a field's class in its place, as `address.city`. Default: false. */
  nested?: boolean;
}

const DEFAULTS: Required<TagParserOptions> = {
  pairDelimiter: ';',
  keySeparator: ':',
  valueDelimiter: ',',
  includeUntagged: false,
  nested: false,
};

const DELIMITERS = ['pairDelimiter', 'keySeparator', 'valueDelimiter'] as const;

/** Checked options with their defaults. Text is never split at a delimiter that is `null`. */
export interface TagParserSettings {
  pairDelimiter: string | null;
  keySeparator: string | null;
  valueDelimiter: string | null;
  includeUntagged: boolean;
  nested: boolean;
}

export function toSettings(name: string, given?: TagParserOptions): TagParserSettings {
  new OptionChecker('TagParser').required('name', name).string('name', name);
  const check = new OptionChecker(`TagParser "${name}"`).keys(
    'options',
    given,
    Object.keys(DEFAULTS),
  );
  const settings: TagParserSettings = withDefaults(DEFAULTS, given);
  const chosen = DELIMITERS.map((key) => given?.[key]).filter((mark) => typeof mark === 'string');
  check
    .string('pairDelimiter', settings.pairDelimiter)
    .string('keySeparator', settings.keySeparator)
    .string('valueDelimiter', settings.valueDelimiter ?? undefined)
    .that('the delimiters', chosen, new Set(chosen).size === chosen.length, 'different')
    .boolean('includeUntagged', settings.includeUntagged)
    .boolean('nested', settings.nested);

  // A default is switched off when the user chose its character for another delimiter.
  for (const key of DELIMITERS) {
    if (given?.[key] === undefined && chosen.includes(DEFAULTS[key]!)) settings[key] = null;
  }
  return settings;
}
