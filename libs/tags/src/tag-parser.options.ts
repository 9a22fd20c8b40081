import { OptionChecker, withDefaults } from '#internal';

/** The syntax of a tag, and which fields `fieldsOf` lists. */
export interface TagParserOptions {
  /** Between pairs. Default: `;`. */
  pairDelimiter?: string;
  /** Between a key and its values. Default: `:`. */
  keySeparator?: string;
  /** Between values; `null` keeps a value whole. Default: `,`. */
  valueDelimiter?: string | null;
  /** Also lists the fields that carry only other tags. Default: false. */
  includeUntagged?: boolean;
  /** Replaces a field whose class has fields to list with those, by dotted names. Default: false. */
  nested?: boolean;
}

const DEFAULTS: Required<TagParserOptions> = {
  pairDelimiter: ';',
  keySeparator: ':',
  valueDelimiter: ',',
  includeUntagged: false,
  nested: false,
};

export function toSettings(name: string, given?: TagParserOptions): Required<TagParserOptions> {
  new OptionChecker('TagParser').required('name', name).string('name', name);
  const check = new OptionChecker(`TagParser "${name}"`).keys(
    'options',
    given,
    Object.keys(DEFAULTS),
  );
  const options = withDefaults(DEFAULTS, given);
  const { pairDelimiter, keySeparator, valueDelimiter } = options;
  const marks = [pairDelimiter, keySeparator, valueDelimiter];
  check
    .string('pairDelimiter', pairDelimiter)
    .string('keySeparator', keySeparator)
    .string('valueDelimiter', valueDelimiter ?? undefined)
    .that('the three delimiters', marks, new Set(marks).size === 3, 'different')
    .boolean('includeUntagged', options.includeUntagged)
    .boolean('nested', options.nested);
  return options;
}
