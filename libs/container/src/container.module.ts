import { type InjectionToken, Module } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { UnknownElementException } from '@nestjs/core/errors/exceptions/unknown-element.exception.js';
import { Container } from './container.js';

/** Provides one `Container` per application, which falls back to the application's own providers. */
@Module({
  providers: [
    {
      provide: Container,
      inject: [ModuleRef],
      useFactory: (modules: ModuleRef) => new Container((name) => providerOf(modules, name)),
    },
  ],
  exports: [Container],
})
export class ContainerModule {}

function providerOf(modules: ModuleRef, name: InjectionToken): unknown {
  try {
    return modules.get(name, { strict: false });
  } catch (error) {
    // Any other failure, such as asking for a request-scoped provider, names its own fix.
    if (error instanceof UnknownElementException) return undefined;
    throw error;
  }
}
