import { OptionChecker, withDefaults } from '#internal';

/** Where `serve` listens, and how it stops. */
export interface ServeOptions {
  /** 0 takes a free port. Default: 3000. */
  port?: number;
  /** Default: `'0.0.0.0'`, every IPv4 interface. */
  host?: string;
  /** Milliseconds to keep serving after a signal, while load balancers catch up. Default: 0. */
  drainMs?: number;
  /** Milliseconds from the signal to a forced exit, `drainMs` included. Default: 25,000. */
  shutdownTimeoutMs?: number;
}

const DEFAULTS = { port: 3000, host: '0.0.0.0', drainMs: 0, shutdownTimeoutMs: 25_000 };

export function toSettings(options: ServeOptions): Required<ServeOptions> {
  const resolved = withDefaults(DEFAULTS, options);
  const { port, host, drainMs, shutdownTimeoutMs } = resolved;
  const expected = `less than shutdownTimeoutMs (${shutdownTimeoutMs})`;
  new OptionChecker('serve')
    .keys('options', options, Object.keys(DEFAULTS))
    .integer('port', port, { min: 0, max: 65_535 })
    .string('host', host)
    .duration('shutdownTimeoutMs', shutdownTimeoutMs, { min: 1 })
    .duration('drainMs', drainMs)
    .that('drainMs', drainMs, drainMs < shutdownTimeoutMs, expected);
  return resolved;
}
