import { Module } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { findProvider } from '#nest-internals/find-provider';
import { Container } from './container.js';

/** Provides one `Container` per application, which falls back to the application's own providers. */
@Module({
  providers: [
    {
      provide: Container,
      inject: [ModuleRef],
      useFactory: (modules: ModuleRef) => new Container((name) => findProvider(modules, name)),
    },
  ],
  exports: [Container],
})
export class ContainerModule {}
