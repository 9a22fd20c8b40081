import { brokenRules, type BrokenRules } from './class-rules.js';
import type { ConfigProblem } from './config.error.js';
import type { Found } from './env-file.js';
import type { Setting } from './setting.js';

/** What came of one setting: its value, or a problem. */
export interface Reading extends Found {
  readonly setting: Setting;
  readonly value?: unknown;
}

export function readSetting(setting: Setting, found: Found = {}): Reading {
  const { text, problem } = found;
  const reading = { ...found, setting };
  if (problem) return reading;
  const value = text === undefined ? setting.defaultValue : setting.format.parse(text);
  if (text !== undefined && value === undefined) {
    return { ...reading, problem: `must be ${setting.format.expected}${got(reading)}` };
  }
  if (setting.required && (text === undefined || String(value) === '')) {
    return { ...reading, problem: 'is required' };
  }
  return { ...reading, value };
}

/** One problem for each wrong setting, in declaration order: it could not be read, or breaks rules. */
export function problemsOf(config: object, readings: Reading[]): ConfigProblem[] {
  const broken = rulesBrokenBy(config, readings);
  const secrets = readings
    .filter(({ setting }) => setting.secret)
    .flatMap(({ text, value }) => [text, value].flat())
    .flatMap((secret) => secret?.toString() ?? [])
    // class-validator writes `$value` into a message as it is, or as JSON.
    .flatMap((secret) => [secret, JSON.stringify(secret).slice(1, -1)])
    .filter(Boolean);

  const describe = (field: string): string =>
    Object.entries(broken.get(field) ?? {})
      .map(([rule, message]) =>
        !message || secrets.some((secret) => message.includes(secret))
          ? `breaks the rule ${rule}`
          : withoutField(message, field),
      )
      .join('; ');

  const problems = readings.flatMap((reading): ConfigProblem[] => {
    const { setting, source, problem } = reading;
    if (!problem && !broken.has(setting.field)) return [];
    const message = problem ?? describe(setting.field) + got(reading);
    return [{ name: setting.name, ...(source && source !== setting.name && { source }), message }];
  });
  const others = [...broken.keys()].filter(
    (field) => !readings.some(({ setting }) => setting.field === field),
  );
  return [...problems, ...others.map((field) => ({ name: field, message: describe(field) }))];
}

function rulesBrokenBy(config: object, readings: Reading[]): BrokenRules {
  try {
    return brokenRules(config);
  } catch (error) {
    // A rule may trip over a setting that could not be read, and that setting is the news.
    if (readings.some(({ problem }) => problem)) return new Map();
    throw error;
  }
}

// Messages start with the field's name, where the reader knows the variable's.
function withoutField(message: string, field: string): string {
  if (message.startsWith(`${field} `)) return message.slice(field.length + 1);
  return message.replace(`each value in ${field} `, 'each value ');
}

function got({ setting, text }: Reading): string {
  if (text === undefined || setting.secret) return '';
  // The first line alone: a stray quote in a file may have swallowed the next setting.
  const start = text.split('\n')[0]!.slice(0, 100);
  return `, got ${JSON.stringify(start === text ? text : `${start}...`)}`;
}
