import { Controller, Get, Inject, Injectable, Scope, UseGuards } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import { interceptFactories, providerRecords } from './provider-records.js';

@Injectable()
class Guard {
  canActivate = () => true;
}

@Injectable({ scope: Scope.REQUEST })
class PerRequest {}

@Controller()
class Routes {
  constructor(@Inject('transient') readonly transient) {}

  @Get()
  @UseGuards(Guard)
  read() {}
}

const value = {};
let app, modules;
beforeAll(async () => {
  app = await Test.createTestingModule({
    controllers: [Routes],
    providers: [
      PerRequest,
      { provide: 'value', useValue: value },
      { provide: 'transient', scope: Scope.TRANSIENT, useFactory: () => ({}) },
      { provide: 'scoped', scope: Scope.REQUEST, useFactory: () => 'made' },
    ],
  }).compile();
  modules = app.get(ModulesContainer);
});
afterAll(() => app.close());

it.each([Routes, Guard, PerRequest])(
  'relies on a module’s lists, and on metatype and instance, to find %p',
  (type) => {
    const record = providerRecords(modules).find((one) => one.type === type);
    expect(record.instance).toBeInstanceOf(type);
  },
);

it('relies on isFactory and getStaticTransientInstances to find what Nest does not construct', () => {
  const unconstructed = providerRecords(modules).filter(({ type }) => !type);
  const objects = unconstructed.flatMap((one) => [one.instance, ...one.transientInstances]);
  expect(objects).toContain(value);
  expect(objects).toContain(app.get(Routes).transient);
});

it('relies on Nest reading a factory from metatype at each call', async () => {
  interceptFactories(modules, (product) => `${product} and seen`);
  await expect(app.resolve('scoped')).resolves.toBe('made and seen');
});

it('names the part that is gone', () => {
  const providers = new Map([['token', { metatype: null, instance: 1, isFactory: false }]]);
  const lists = { providers, controllers: new Map() };
  const read = (record) => () => providerRecords(new Map([['id', record]]) as never);
  expect(read(lists)).toThrow(/relies on the field "injectables"/);
  expect(read({ ...lists, injectables: new Map() })).toThrow(
    /"getStaticTransientInstances" of InstanceWrapper in @nestjs\/core/,
  );
});
