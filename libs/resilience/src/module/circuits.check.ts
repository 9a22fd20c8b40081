import { Inject, Injectable } from '@nestjs/common';
import { AppError } from 'nest-keel/errors';
import { ResilienceRegistry } from '../registry/resilience.registry.js';

/** A check for `HealthModule` that reports the application as degraded while one of its breakers is open. */
@Injectable()
export class CircuitsCheck {
  readonly name = 'circuits';
  readonly level = 'degraded';

  constructor(@Inject(ResilienceRegistry) private readonly registry: ResilienceRegistry) {}

  async check(): Promise<void> {
    const open = this.registry.circuits().filter(({ state }) => state === 'open');
    if (open.length === 0) return;
    throw AppError.unavailable(`Open circuits: ${open.map(({ name }) => name).join(', ')}`);
  }
}
