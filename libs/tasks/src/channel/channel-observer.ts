import { Logger } from '@nestjs/common';
import { type Cancellation, systemClock, toLogSink } from 'nest-keel/context';
import { attemptCallback } from '../common/callback.js';
import { isCancellation } from '../common/is-cancellation.js';
import { inSpan, tracerOf } from '../common/telemetry.js';
import { type ChannelInstrument, channelInstruments } from './channel.metrics.js';
import type { ChannelOptions } from './channel.options.js';

/** Records a channel's spans and metrics, and reports a `send` that waits past `stallMs`. */
export class ChannelObserver {
  private readonly attributes: Record<string, string>;

  constructor(
    private readonly name: string,
    private readonly options: ChannelOptions,
  ) {
    this.attributes = { 'keel.channel.name': name };
  }

  count(instrument: Exclude<ChannelInstrument, 'duration'>, change = 1): void {
    const { metrics, meterProvider } = this.options;
    if (metrics === false || metrics?.[instrument] === false) return;
    channelInstruments(meterProvider)[instrument].add(change, this.attributes);
  }

  observeSend(cancellation: Cancellation, send: () => Promise<void> | void): Promise<void> {
    const { trace: mode = 'child', tracerProvider } = this.options;
    if (!mode) return this.timed(send);
    const span = {
      name: `send ${this.name}`,
      mode,
      attributes: this.attributes,
      isFailure: (error: unknown) => !isCancellation(error, cancellation),
    };
    return inSpan(tracerOf(tracerProvider), span, () => this.timed(send));
  }

  private async timed(send: () => Promise<void> | void): Promise<void> {
    const { clock = systemClock, stallMs, metrics, meterProvider } = this.options;
    const startedAt = clock.now();
    const waiting = send();
    const watch = waiting && stallMs ? clock.setTimer(() => this.stall(), stallMs) : undefined;
    watch?.unref();
    try {
      await waiting;
    } finally {
      watch?.cancel();
      if (metrics && metrics.duration) {
        const seconds = (clock.now() - startedAt) / 1000;
        channelInstruments(meterProvider).duration.record(seconds, this.attributes);
      }
    }
  }

  private stall(): void {
    const { name } = this;
    const { logger = toLogSink(new Logger('Channel')), stallMs, onStall } = this.options;
    const fields = { channel: name, stall_ms: stallMs };
    this.count('stalled');
    if (onStall) void attemptCallback(logger, 'onStall', fields, () => onStall({ name }));
    else logger.warn('A send to a channel has stalled', fields);
  }
}
