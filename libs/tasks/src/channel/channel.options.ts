import type { Clock, LogSink } from 'nest-keel/context';
import { OptionChecker } from '#internal';
import { checkTelemetry, TELEMETRY_KEYS, type TelemetryOptions } from '../common/telemetry.js';
import { CHANNEL_INSTRUMENTS, type ChannelInstrument } from './channel.metrics.js';

/** Options of a `Channel`. */
export interface ChannelOptions extends TelemetryOptions<ChannelInstrument> {
  /** Names its spans, metrics and log lines. Default: `channel`. */
  name?: string;
  /** A `send` still waiting after this many milliseconds is reported, not cancelled. Default: never. */
  stallMs?: number;
  /** Called once when a `send` waits past `stallMs`. Default: log a warning. */
  onStall?: (channel: { readonly name: string }) => unknown;
  /** Default: Nest's `Logger`. */
  logger?: LogSink;
  /** Default: the system clock. */
  clock?: Clock;
}

const KEYS = ['name', 'stallMs', 'onStall', 'logger', 'clock', ...TELEMETRY_KEYS];

export function checkChannelOptions(capacity: number, options: ChannelOptions): void {
  new OptionChecker('Channel')
    .required('capacity', capacity)
    .integer('capacity', capacity, { min: 0 })
    .keys('options', options, KEYS)
    .string('name', options.name)
    .duration('stallMs', options.stallMs, { min: 1 })
    .logger(options.logger)
    .clock(options.clock)
    .function('onStall', options.onStall)
    .that('onStall', options.onStall, options.stallMs !== undefined, 'given with stallMs');
  checkTelemetry('Channel', options, CHANNEL_INSTRUMENTS);
}
