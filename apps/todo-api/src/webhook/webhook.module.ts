import { Module } from '@nestjs/common';
import { HttpClientModule } from 'nest-keel/http-client';
import { TasksModule } from 'nest-keel/tasks';
import { Settings } from '../settings.js';
import { WebhookService } from './webhook.service.js';

@Module({
  imports: [
    TasksModule.forRoot(),
    HttpClientModule.registerAsync({
      name: 'webhook',
      inject: [Settings],
      useFactory: (settings: Settings) => ({
        timeoutMs: 5_000,
        circuitBreaker: { threshold: 5, cooldownMs: settings.webhookCooldownMs },
      }),
    }),
  ],
  providers: [WebhookService],
  exports: [WebhookService],
})
export class WebhookModule {}
