import { instrumentsBy, SECONDS } from '../common/telemetry.js';

/** The metrics of a channel, which the `metrics` option switches. */
export type ChannelInstrument = 'sent' | 'received' | 'buffered' | 'stalled' | 'duration';

export const CHANNEL_INSTRUMENTS = ['sent', 'received', 'buffered', 'stalled', 'duration'] as const;

const unit = '{value}';
export const channelInstruments = instrumentsBy((meter) => ({
  sent: meter.createCounter('keel.channel.sent', { unit, description: 'Values accepted' }),
  received: meter.createCounter('keel.channel.received', { unit, description: 'Values taken' }),
  buffered: meter.createUpDownCounter('keel.channel.buffered', {
    unit,
    description: 'Values accepted and not yet taken',
  }),
  stalled: meter.createCounter('keel.channel.stalled', {
    unit,
    description: 'Sends that waited past stallMs',
  }),
  duration: meter.createHistogram('keel.channel.send.duration', {
    ...SECONDS,
    description: 'How long sends waited',
  }),
}));
