import { Scope } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import { findProvider } from './find-provider.js';

it('relies on ModuleRef.get throwing UnknownElementException for an unknown token alone', async () => {
  const providers = [
    { provide: 'region', useValue: 'eu' },
    { provide: 'perRequest', useFactory: () => 1, scope: Scope.REQUEST },
  ];
  const modules = (await Test.createTestingModule({ providers }).compile()).get(ModuleRef);
  expect(findProvider(modules, 'region')).toBe('eu');
  expect(findProvider(modules, 'unknown')).toBeUndefined();
  expect(() => findProvider(modules, 'perRequest')).toThrow('scoped provider');
});
