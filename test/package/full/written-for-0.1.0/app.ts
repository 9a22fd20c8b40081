import { Body, Controller, Get, Injectable, Module, Post } from '@nestjs/common';
import { IsString } from 'class-validator';
import { FirebaseAuthModule } from 'nest-keel/firebase';
import { HealthModule } from 'nest-keel/health';
import { HttpServerModule } from 'nest-keel/http-server';
import { AppLogger, LoggingModule } from 'nest-keel/logging';
import { RbacModule, RequirePermission } from 'nest-keel/rbac';
import { CircuitBreaker, CircuitsCheck, ResilienceModule, Retry } from 'nest-keel/resilience';
import { Tasks, TasksModule } from 'nest-keel/tasks';
import { type LocalFirebase, StaticPermissionProvider } from 'nest-keel/testing';
import { ValidationModule } from 'nest-keel/validation';
import { PinoLogger } from 'nestjs-pino';

enum Quotes {
  Read = 0,
  Write = 1,
}

class QuoteDto {
  @IsString() text!: string;
}

@Injectable()
class QuoteService {
  private calls = 0;

  @CircuitBreaker({ name: 'quotes' })
  @Retry({ backoff: 1 })
  async fetch(): Promise<{ calls: number }> {
    if (++this.calls < 3) throw new Error('flaky');
    return { calls: this.calls };
  }
}

// The module's own options come from a provider with a policy, which must not wait for the module.
@Injectable()
class Tuning {
  @Retry()
  async load(): Promise<{ attempts: number }> {
    return { attempts: 3 };
  }
}

@Module({ providers: [Tuning], exports: [Tuning] })
class TuningModule {}

@Controller('quotes')
class QuoteController {
  constructor(
    private readonly quotes: QuoteService,
    private readonly tasks: Tasks,
    private readonly logger: AppLogger,
    private readonly pino: PinoLogger,
  ) {}

  @Get()
  @RequirePermission('quotes', Quotes.Read)
  read(): Promise<{ calls: number }> {
    this.logger.info('from AppLogger');
    this.pino.info('from PinoLogger');
    return this.tasks.run(() => this.quotes.fetch());
  }

  @Post()
  @RequirePermission('quotes', Quotes.Write)
  write(@Body() quote: QuoteDto): QuoteDto {
    return quote;
  }
}

export function createModule(firebase: LocalFirebase, destination: NodeJS.WritableStream) {
  const provider = new StaticPermissionProvider({
    reader: { quotes: [Quotes.Read] },
    writer: { quotes: [Quotes.Write] },
  });

  @Module({
    imports: [
      HttpServerModule.forRoot(),
      LoggingModule.forRoot({ destination }),
      ValidationModule.forRoot(),
      ResilienceModule.forRootAsync({
        imports: [TuningModule],
        inject: [Tuning],
        useFactory: async (tuning: Tuning) => ({ defaults: { retry: await tuning.load() } }),
      }),
      TasksModule.forRoot(),
      FirebaseAuthModule.forRoot(firebase.options),
      RbacModule.forRoot({ provider }),
      HealthModule.forRoot({ checks: [CircuitsCheck] }),
    ],
    controllers: [QuoteController],
    providers: [QuoteService],
  })
  class AppModule {}
  return AppModule;
}
