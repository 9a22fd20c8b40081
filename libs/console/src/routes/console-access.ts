import { Inject, Injectable, Optional } from '@nestjs/common';
import { Authorizer } from 'nest-keel/rbac';
import {
  checkAccessOptions,
  CONSOLE_OPTIONS,
  type ConsoleFactoryOptions,
} from '../console.options.js';

/**
 * Checks the console's two bits. `@RequirePermission` cannot, because a factory gives the bits
 * after the routes are made.
 */
@Injectable()
export class ConsoleAccess {
  private readonly authorizer: Authorizer;

  constructor(
    @Inject(CONSOLE_OPTIONS) private readonly options: ConsoleFactoryOptions,
    @Optional() @Inject(Authorizer) authorizer: Authorizer | undefined,
  ) {
    checkAccessOptions(options);
    if (!authorizer) {
      throw new Error('ConsoleModule needs RbacModule: import RbacModule.forRoot({ provider })');
    }
    this.authorizer = authorizer;
  }

  requireView(): Promise<void> {
    return this.authorizer.require(this.options.resource, this.options.viewBit);
  }

  requireControl(): Promise<void> {
    return this.authorizer.require(this.options.resource, this.options.controlBit);
  }

  canControl(): Promise<boolean> {
    return this.authorizer.can(this.options.resource, this.options.controlBit);
  }
}
