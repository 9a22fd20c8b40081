export { Tag } from './tag.decorator.js';
export type { TaggedField } from './tagged-field.js';
export { TagParser } from './tag-parser.js';
export type { TagParserOptions } from './tag-parser.options.js';
