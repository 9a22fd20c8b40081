import { Conf, ConfigError, type ConfigOptions, loadConfig } from 'nest-keel/config';

export class Settings {
  @Conf('env:PORT; flag:port; default:3000; desc:The port, on every host') port!: number;
  @Conf('env:HOST; flag:host') host?: string;
  @Conf('env:HTTP_TIMEOUT; default:30s; duration') timeoutMs!: number;
  @Conf('env:CORS_ORIGINS; flag:origin; list') origins!: string[];
  @Conf('env:DEBUG; flag:debug; default:off') debug!: boolean;
  @Conf('env:PIN; flag:pin; secret; default:1234') pin!: number;
}

/** `loadConfig`, cut off from the process's own environment, arguments and folder. */
export function load<T extends object>(type: new () => T, options: ConfigOptions = {}): T {
  return loadConfig(type, { env: {}, argv: [], envFile: false, ...options });
}

export function failure(type: new () => object, options?: ConfigOptions): ConfigError {
  try {
    load(type, options);
  } catch (error) {
    if (error instanceof ConfigError) return error;
    throw error;
  }
  throw new Error('The settings were accepted');
}
