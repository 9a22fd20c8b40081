import type { RuleFailure } from '#dto';

/**
 * The message that Nest's `ValidationPipe` gives for `failure`: class-validator's, behind the path
 * of the object that holds the field. `undefined` for a check that Nest's pipe does not make.
 */
export function nestMessageOf(
  { field, rule, wording }: RuleFailure,
  root: string,
): string | undefined {
  if (rule === 'whitelistValidation') {
    const dot = field.lastIndexOf('.');
    const parent = field.slice(0, Math.max(dot, 0));
    return `${prefixOf(parent, root)}property ${field.slice(dot + 1)} should not exist`;
  }
  const message = wording.written?.() || wording.original?.();
  return message && prefixOf(wording.parent ?? '', root) + message;
}

/** Nest leaves the argument's own name out, and writes `items[0]` as `items.0`. */
function prefixOf(parent: string, root: string): string {
  const path = parent
    .slice(root.length)
    .replace(/\[(\d+)]/g, '.$1')
    .replace(/^\./, '');
  return path === '' ? '' : `${path}.`;
}
