import { Controller, Get, Param } from '@nestjs/common';
import { type Price, ShopService } from './shop.service.js';

@Controller()
export class ShopController {
  constructor(private readonly shop: ShopService) {}

  @Get('prices/:sku')
  price(@Param('sku') sku: string): Promise<Price> {
    return this.shop.price(sku);
  }

  @Get('shipping/:carrier')
  shipping(@Param('carrier') carrier: string): Promise<unknown> {
    return this.shop.shipping(carrier);
  }

  @Get('search')
  search(): Promise<string[]> {
    return this.shop.search();
  }
}
