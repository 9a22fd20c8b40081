import type { FactoryProvider } from '@nestjs/common';
import { configHelp } from './config-help.js';
import { ConfigError } from './config.error.js';
import { checkOptions, type ConfigOptions } from './config.options.js';
import { EnvFile, type SourceText } from './sources/env-file.js';
import { readFlags } from './sources/flags.js';
import { problemsOf, parseSetting } from './checking/parsed-setting.js';
import { type Setting, settingsOf } from './settings/setting.js';

/** A new instance of `type` with its `@Conf` fields filled. Throws one `ConfigError` for all that is wrong. */
export function loadConfig<T extends object>(type: new () => T, options: ConfigOptions = {}): T {
  checkOptions(`loadConfig(${type.name})`, options);
  const { env = process.env, argv, envFile } = options;
  const config = new type();
  const settings = settingsOf(config);
  const flags = readFlags(argv ?? process.argv.slice(2), settings);
  const file =
    envFile === false ? undefined : new EnvFile(envFile ?? '.env', { optional: !envFile });

  const find = (setting: Setting): SourceText | undefined => {
    const flag = flags.values.get(setting);
    if (flag === null) return { problem: 'needs a value', source: setting.flag };
    if (flag !== undefined) return { text: flag, source: setting.flag };
    if (setting.env === undefined) return undefined;
    const text = String(env[setting.env] ?? '');
    return text.trim() ? { text } : file?.find(setting.env);
  };
  const parsedSettings = settings.map((setting) => parseSetting(setting, find(setting)));
  for (const { setting, value } of parsedSettings)
    Object.assign(config, { [setting.field]: value });

  const problems = [
    ...(file?.problem ? [file.problem] : []),
    ...(argv ? flags.unknownArguments : []),
    ...problemsOf(config, parsedSettings),
  ];
  if (problems.length > 0) throw new ConfigError(problems);
  return config;
}

/**
 * `loadConfig` for a program's entry point, which owns the whole command line. On `--help` or `-h`
 * it prints the settings and exits with 0; on wrong settings it prints them and exits with 1.
 */
export function loadConfigOrExit<T extends object>(
  type: new () => T,
  options: ConfigOptions = {},
): T {
  const { argv = process.argv.slice(2) } = options;
  if (argv.includes('--help') || argv.includes('-h')) {
    console.log(configHelp(type));
    process.exit(0);
  }
  try {
    return loadConfig(type, { ...options, argv });
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    console.error(error.message);
    process.exit(1);
  }
}

/** A Nest provider that loads the settings at boot, with the class as its token. */
export function provideConfig<T extends object>(
  type: new () => T,
  options?: ConfigOptions,
): FactoryProvider<T> {
  return { provide: type, useFactory: () => loadConfig(type, options) };
}
