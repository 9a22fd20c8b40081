import { Module } from '@nestjs/common';
import { HttpClientModule } from 'nest-keel/http-client';
import { TasksModule } from 'nest-keel/tasks';
import { WebhookService } from './webhook.service.js';

@Module({
  imports: [
    TasksModule.forRoot(),
    // The client's own breaker is per origin, so a new instance learns of its state only by calling.
    // There is one receiver, and the service has one breaker for it.
    HttpClientModule.register({ name: 'webhook', timeoutMs: 5_000, circuitBreaker: false }),
  ],
  providers: [WebhookService],
  exports: [WebhookService],
})
export class WebhookModule {}
