import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { errorFromStatus, HttpClient, InjectHttpClient } from 'nest-keel/http-client';
import { Bulkhead, CircuitBreaker } from 'nest-keel/resilience';
import { Tasks } from 'nest-keel/tasks';
import { Settings } from '../settings.js';

@Injectable()
export class WebhookService {
  constructor(
    @InjectHttpClient('webhook') private readonly http: HttpClient,
    private readonly tasks: Tasks,
    private readonly settings: Settings,
  ) {}

  /** Returns at once. Best effort: an event that cannot be delivered is logged and dropped. */
  send(event: string, details: object): void {
    const url = this.settings.webhookUrl;
    if (url) this.tasks.spawn(() => this.deliver(url, { event, ...details }), { name: 'webhook' });
  }

  // A slow receiver must not fill the memory with waiting events.
  @Bulkhead({ limit: 20, queue: 1_000 })
  @CircuitBreaker({ name: 'webhook', threshold: 5 })
  private async deliver(url: string, json: object): Promise<void> {
    // The key lets the client retry a POST, and lets the receiver tell a repeat from a new event.
    const headers = { 'Idempotency-Key': randomUUID() };
    const response = await this.http.request(url, { method: 'POST', headers, json });
    response.discard();
    if (!response.ok) throw errorFromStatus(response.status);
  }
}
