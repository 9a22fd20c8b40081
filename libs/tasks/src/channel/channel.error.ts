import { AppError } from 'nest-keel/errors';

/** `send` was refused because the channel is closed. Its code is `UNAVAILABLE`. */
export class ChannelClosedError extends AppError {
  static {
    this.brand('ChannelClosedError');
  }

  override name = 'ChannelClosedError';

  constructor(channel: string) {
    super('UNAVAILABLE', `The channel "${channel}" is closed`);
  }
}
