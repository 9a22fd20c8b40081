import { type DynamicModule, Module } from '@nestjs/common';
import { ConsoleModule } from 'nest-keel/console';
import { HttpClientModule } from 'nest-keel/http-client';
import { HttpServerModule } from 'nest-keel/http-server';
import { OverloadModule } from 'nest-keel/overload';
import { PermissionMask, RbacModule } from 'nest-keel/rbac';
import { ResilienceModule } from 'nest-keel/resilience';
import { ShopController } from './shop.controller.js';
import { ShopService } from './shop.service.js';

const VIEW = 0;
const CONTROL = 1;

@Module({ controllers: [ShopController], providers: [ShopService] })
export class ShopModule {
  static forVendor(baseUrl: string): DynamicModule {
    return {
      module: ShopModule,
      imports: [
        HttpServerModule.forRoot(),
        OverloadModule.forRoot(),
        ResilienceModule.forRoot(),
        // The client's own breaker and retry are off, so that the decorators tell the whole story.
        HttpClientModule.register({ name: 'vendor', baseUrl, circuitBreaker: false, retry: false }),
        // Every caller is an operator, which is safe only for a toy that listens on loopback.
        RbacModule.forRoot({
          identityFrom: () => ({ uid: 'demo' }),
          provider: { resolveMask: async () => PermissionMask.of(VIEW, CONTROL) },
        }),
        ConsoleModule.forRoot({ resource: 'console', viewBit: VIEW, controlBit: CONTROL }),
      ],
    };
  }
}
