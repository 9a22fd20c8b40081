import { Controller, Get, Redirect } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import { Public } from 'nest-keel/rbac';

/** Leads a browser from the address in the log to Swagger UI. */
@ApiExcludeController()
@Controller()
export class HomeController {
  @Get()
  @Public()
  @Redirect('/docs')
  redirectToDocs(): void {}
}
