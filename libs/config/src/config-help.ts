import { type Setting, settingsOf } from './settings/setting.js';

/** The text for `--help`: each setting's variable, flag, description and default, but no secret. */
export function configHelp(type: new () => object): string {
  const rows = settingsOf(new type()).map((setting) => ({
    env: setting.env ?? '',
    flag: flagOf(setting),
    about: [setting.description, noteOf(setting)].filter(Boolean).join(' '),
  }));
  const width = (column: 'env' | 'flag'): number =>
    Math.max(...rows.map((row) => row[column].length));
  const lines = rows.map(({ env, flag, about }) => {
    const cells = [env.padEnd(width('env')), flag.padEnd(width('flag')), about];
    return `  ${cells.filter(Boolean).join('  ')}`.trimEnd();
  });
  return ['Settings (a flag beats the environment, which beats the .env file):', '', ...lines].join(
    '\n',
  );
}

function flagOf({ flag, kind }: Setting): string {
  if (flag === undefined) return '';
  return kind === 'boolean' ? flag.replace('--', '--[no-]') : `${flag} <${kind}>`;
}

function noteOf({ required, secret, defaultText }: Setting): string {
  if (required) return '(required)';
  return defaultText && !secret ? `(default: ${defaultText})` : '';
}
