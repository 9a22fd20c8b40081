import { Module } from '@nestjs/common';
import { HttpClientModule } from 'nest-keel/http-client';
import { TasksModule } from 'nest-keel/tasks';
import { WebhookService } from './webhook.service.js';

@Module({
  imports: [
    TasksModule.forRoot(),
    // WebhookService has a named breaker instead of the client's. The client makes its breaker at
    // the first call to an origin, so a new instance would call a receiver that is known to be down.
    HttpClientModule.register({ name: 'webhook', timeoutMs: 5_000, circuitBreaker: false }),
  ],
  providers: [WebhookService],
  exports: [WebhookService],
})
export class WebhookModule {}
