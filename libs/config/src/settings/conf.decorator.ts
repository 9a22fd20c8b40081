import { Tag, TagParser } from 'nest-keel/tags';

// Values stay whole, since a default or a description may hold commas.
export const CONF_TAGS = new TagParser('conf', { valueDelimiter: null });

/**
 * Makes a field a setting: `@Conf('env:PORT; flag:port; default:3000; desc:The port to listen on')`.
 * The other keys are `required`, `secret`, `list`, `duration` and `type:string|number|boolean`.
 */
export function Conf(tag: string): PropertyDecorator {
  return Tag(CONF_TAGS.name, tag);
}
