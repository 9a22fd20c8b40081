import { Body, Controller, Get, Injectable, Module, Post } from '@nestjs/common';
import { IsString } from 'class-validator';
import { ConsoleModule } from 'nest-keel/console';
import { claimsProvider, FirebaseAuthModule } from 'nest-keel/firebase';
import { HttpServerModule } from 'nest-keel/http-server';
import { IdempotencyModule, Idempotent } from 'nest-keel/idempotency';
import { OverloadModule } from 'nest-keel/overload';
import { RbacModule, RequirePermission } from 'nest-keel/rbac';
import { AdaptiveLimit, Cached, ResilienceModule } from 'nest-keel/resilience';
import type { LocalFirebase } from 'nest-keel/testing';
import { ValidationModule } from 'nest-keel/validation';

class OrderDto {
  @IsString() item!: string;
}

@Injectable()
class Prices {
  private loads = 0;

  @Cached({ name: 'prices', key: () => 'all', ttlMs: 60_000 })
  @AdaptiveLimit()
  async load(): Promise<{ loads: number }> {
    return { loads: ++this.loads };
  }
}

@Controller('orders')
class OrderController {
  private placed = 0;

  constructor(private readonly prices: Prices) {}

  @Get('prices')
  @RequirePermission('orders', 0)
  listPrices(): Promise<{ loads: number }> {
    return this.prices.load();
  }

  @Post()
  @Idempotent()
  @RequirePermission('orders', 0)
  place(@Body() { item }: OrderDto): { id: number; item: string } {
    return { id: ++this.placed, item };
  }
}

export function createModule(firebase: LocalFirebase) {
  @Module({
    imports: [
      HttpServerModule.forRoot({ errorFormat: 'nest', incomingDeadline: true, retryHints: true }),
      OverloadModule.forRoot(),
      ValidationModule.forRoot({ status: 422 }),
      ResilienceModule.forRoot(),
      FirebaseAuthModule.forRoot(firebase.options),
      RbacModule.forRoot({ provider: claimsProvider() }),
      IdempotencyModule.forRoot(),
      ConsoleModule.forRoot({ resource: 'ops', viewBit: 0, controlBit: 1 }),
    ],
    controllers: [OrderController],
    providers: [Prices],
  })
  class AppModule {}
  return AppModule;
}
