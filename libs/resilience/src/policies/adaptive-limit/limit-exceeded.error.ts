import { RefusalError } from '../../core/errors.js';

/** An adaptive limit had no place for the call. Its code is `UNAVAILABLE`. */
export class LimitExceededError extends RefusalError {
  static {
    this.brand('LimitExceededError');
  }

  override name = 'LimitExceededError';

  constructor(policy: string, limit: number) {
    super('UNAVAILABLE', `Adaptive limit "${policy}" is full at ${limit} calls`, {
      meta: { policy },
    });
  }
}
