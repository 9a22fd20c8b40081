import { brokenRules, type BrokenRules } from './class-rules.js';
import type { ConfigProblem } from '../config.error.js';
import type { SourceText } from '../sources/env-file.js';
import type { Setting } from '../settings/setting.js';

/** One setting after its text was parsed: it has a `value`, or a `problem`. */
export interface ParsedSetting extends SourceText {
  readonly setting: Setting;
  readonly value?: unknown;
}

export function parseSetting(setting: Setting, found: SourceText = {}): ParsedSetting {
  const { text, problem } = found;
  const parsed = { ...found, setting };
  if (problem) return parsed;
  const value = text === undefined ? setting.defaultValue : setting.format.parse(text);
  if (text !== undefined && value === undefined) {
    return { ...parsed, problem: `must be ${setting.format.expected}${quoteText(parsed)}` };
  }
  if (setting.required && (text === undefined || String(value) === '')) {
    return { ...parsed, problem: 'is required' };
  }
  return { ...parsed, value };
}

/** One problem for each wrong setting, in declaration order: it could not be read, or breaks rules. */
export function problemsOf(config: object, parsedSettings: ParsedSetting[]): ConfigProblem[] {
  const broken = rulesBrokenBy(config, parsedSettings);
  const secrets = parsedSettings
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

  const problems = parsedSettings.flatMap((parsed): ConfigProblem[] => {
    const { setting, source, problem } = parsed;
    if (!problem && !broken.has(setting.field)) return [];
    const message = problem ?? describe(setting.field) + quoteText(parsed);
    return [{ name: setting.name, ...(source && source !== setting.name && { source }), message }];
  });
  const others = [...broken.keys()].filter(
    (field) => !parsedSettings.some(({ setting }) => setting.field === field),
  );
  return [...problems, ...others.map((field) => ({ name: field, message: describe(field) }))];
}

function rulesBrokenBy(config: object, parsedSettings: ParsedSetting[]): BrokenRules {
  try {
    return brokenRules(config);
  } catch (error) {
    // A rule may trip over a setting that could not be read, and that setting is the one to report.
    if (parsedSettings.some(({ problem }) => problem)) return new Map();
    throw error;
  }
}

/** class-validator starts a message with the field's name, but the reader knows the variable's name. */
function withoutField(message: string, field: string): string {
  if (message.startsWith(`${field} `)) return message.slice(field.length + 1);
  return message.replace(`each value in ${field} `, 'each value ');
}

function quoteText({ setting, text }: ParsedSetting): string {
  if (text === undefined || setting.secret) return '';
  // The first line alone: a stray quote in a file may have swallowed the next setting.
  const start = text.split('\n')[0]!.slice(0, 100);
  return `, got ${JSON.stringify(start === text ? text : `${start}...`)}`;
}
