import type { TaggedField } from 'nest-keel/tags';
import { CONF_TAGS } from './conf.decorator.js';
import { FORMATS, listOf, type ValueFormat } from './value-formats.js';

const VALUE_KEYS = ['env', 'flag', 'default', 'desc', 'type'];
const SWITCH_KEYS = ['required', 'secret', 'list', 'duration'];
const TYPES = ['string', 'number', 'boolean'] as const;

/** A `@Conf` field, checked. */
export interface Setting {
  readonly field: string;
  /** What messages call it: its variable, or else its flag. */
  readonly name: string;
  readonly env: string | undefined;
  /** With its dashes. */
  readonly flag: string | undefined;
  readonly description: string | undefined;
  readonly required: boolean;
  readonly secret: boolean;
  readonly kind: keyof typeof FORMATS | 'list';
  readonly format: ValueFormat;
  /** From the tag, or else the field's initializer. */
  readonly defaultValue: unknown;
  readonly defaultText: string | undefined;
}

/** The settings that a new instance's class declares. A mistake in a tag is a `TypeError`. */
export function settingsOf(instance: object): Setting[] {
  const type = instance.constructor as new () => object;
  const flags = new Set(['--help']);
  const settings = CONF_TAGS.fieldsOf(type).map((field) => {
    const fail = (problem: string): never => {
      throw new TypeError(`@Conf on ${type.name}.${field.name}: ${problem}`);
    };
    checkKeys(field, fail);
    const setting = toSetting(field, Reflect.get(instance, field.name), fail);
    if (setting.flag && flags.has(setting.flag)) fail(`the flag ${setting.flag} is taken`);
    if (setting.flag) flags.add(setting.flag);
    return setting;
  });
  if (settings.length === 0) throw new TypeError(`${type.name} has no field marked with @Conf`);
  return settings;
}

type Fail = (problem: string) => never;

function checkKeys(field: TaggedField, fail: Fail): void {
  for (const [key, values] of CONF_TAGS.parse(field.raw)) {
    if (SWITCH_KEYS.includes(key)) {
      if (values.length > 0) fail(`${key} takes no value`);
    } else if (!VALUE_KEYS.includes(key)) {
      // What follows a ";" in a secret's default is part of the secret.
      const shown = field.has('secret') && field.has('default') ? '' : ` "${key}"`;
      fail(`unknown key${shown}; the keys are ${[...VALUE_KEYS, ...SWITCH_KEYS].join(', ')}`);
    } else if (values.length > 1 || (values.length === 0 && key !== 'default')) {
      fail(`${key} takes one value`);
    }
  }
  if (!field.has('env') && !field.has('flag')) fail('give it env:NAME, flag:name or both');
  for (const key of ['env', 'flag']) {
    const name = field.get(key);
    if (name && !/^\w[\w.-]*$/.test(name)) fail(`${key} must be a bare name, got "${name}"`);
  }
}

function toSetting(field: TaggedField, initial: unknown, fail: Fail): Setting {
  const list = field.has('list') || field.type === Array || Array.isArray(initial);
  const item = itemKindOf(field, list, initial, fail);
  const format: ValueFormat = list ? listOf(FORMATS[item]) : FORMATS[item];
  const written = field.has('default') ? (field.get('default') ?? '') : undefined;
  const defaultValue =
    written === undefined
      ? initial
      : (format.parse(written) ?? fail(`the default must be ${format.expected}`));
  const required = field.has('required');
  if (required && written !== undefined) fail('it cannot both be required and have a default');
  const env = field.get('env');
  const flag = field.has('flag') ? `--${field.get('flag')}` : undefined;
  return {
    field: field.name,
    name: (env ?? flag)!,
    env,
    flag,
    description: field.get('desc'),
    required,
    secret: field.has('secret'),
    kind: list ? 'list' : item,
    format,
    defaultValue: defaultValue ?? (list ? [] : defaultValue),
    defaultText: written ?? initial?.toString(),
  };
}

function itemKindOf(
  field: TaggedField,
  list: boolean,
  initial: unknown,
  fail: Fail,
): keyof typeof FORMATS {
  const declared = TYPES.find((type) => type === (field.type as NamedType)?.name.toLowerCase());
  const named = field.get('type');
  const tagged = field.has('duration') ? 'number' : named;
  if (declared && (list || (tagged && tagged !== declared))) {
    fail(`the field is a ${declared}, but the tag makes it a ${list ? 'list' : tagged}`);
  }
  if (field.has('duration')) return 'duration';
  const guess = list ? typeof ((initial as unknown[] | undefined)?.[0] ?? '') : typeof initial;
  return (
    TYPES.find((type) => type === (named ?? declared ?? guess)) ??
    fail('its type is not known at run time; add type:string, type:number or type:boolean')
  );
}

type NamedType = { name: string } | undefined;
