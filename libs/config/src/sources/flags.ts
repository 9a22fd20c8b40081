import type { ConfigProblem } from '../config.error.js';
import type { Setting } from '../settings/setting.js';
import { FORMATS } from '../settings/value-formats.js';

export interface Flags {
  /** `null` for a flag that lacks its value. */
  readonly values: ReadonlyMap<Setting, string | null>;
  /** The arguments that no setting declares. Values are left out: one may be a secret. */
  readonly unknownArguments: ConfigProblem[];
}

/**
 * Reads `--name value`, `--name=value`, `--switch` and `--no-switch`. `util.parseArgs` would stop at
 * the first mistake or, when lenient, take the next flag for a missing value.
 */
export function readFlags(argv: readonly string[], settings: Setting[]): Flags {
  const values = new Map<Setting, string | null>();
  const unknownArguments: ConfigProblem[] = [];
  const find = (flag: string): Setting | undefined => settings.find((one) => one.flag === flag);

  for (let index = 0; index < argv.length; index++) {
    if (argv[index] === '--') continue;
    const place = `argument ${index + 1}`;
    const followsSecret = find(argv[index - 1] ?? '')?.secret;
    const [, flag, inline] = /^(--[\w.-]+)(?:=([^]*))?$/.exec(argv[index]!) ?? [];
    if (flag === undefined) {
      unknownArguments.push({ name: place, message: 'must be a flag: --name value' });
      continue;
    }
    const setting = find(flag);
    const negated = find(flag.replace(/^--no-/, '--'));
    if (!setting && negated?.kind === 'boolean' && inline === undefined) {
      values.set(negated, 'false');
      continue;
    }
    const value = inline ?? (isValueOf(setting, argv[index + 1]) ? argv[++index] : undefined);
    if (!setting) {
      const known = settings.flatMap((one) => one.flag ?? []).join(', ') || 'none';
      const name = followsSecret ? place : flag;
      unknownArguments.push({ name, message: `is not a known flag (known: ${known})` });
    } else if (value === undefined) {
      values.set(setting, setting.kind === 'boolean' ? 'true' : null);
    } else {
      const earlier = setting.kind === 'list' && values.get(setting);
      values.set(setting, earlier ? `${earlier},${value}` : value);
    }
  }
  return { values, unknownArguments };
}

function isValueOf(setting: Setting | undefined, next: string | undefined): boolean {
  if (next === undefined || next.startsWith('--')) return false;
  return setting?.kind !== 'boolean' || FORMATS.boolean.parse(next) !== undefined;
}
