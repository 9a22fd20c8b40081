import type { ModulesContainer } from '@nestjs/core';
import { fallbackSink } from '../fallback-sink.js';
import type { HttpServerModuleOptions } from '../http-server.options.js';
import type { ErrorReporting } from './report-error.js';

/** How one application treats errors. It exists with and without `HttpServerModule`. */
export interface ErrorSettings extends ErrorReporting {
  /** `undefined` in an application without `HttpServerModule`. */
  errorFormat?: HttpServerModuleOptions['errorFormat'];
}

const SETTINGS = Symbol.for('nest-keel.ErrorSettings');

/**
 * The settings are kept on the application's `ModulesContainer`, since a guard can inject that in
 * any module, and the ESM and CommonJS builds see the same one.
 */
export function errorSettingsOf(modules: ModulesContainer): ErrorSettings {
  const holder = modules as { [SETTINGS]?: ErrorSettings };
  return (holder[SETTINGS] ??= { sink: fallbackSink });
}
