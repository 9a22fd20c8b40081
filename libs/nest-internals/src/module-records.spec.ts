import { Module } from '@nestjs/common';
import { ModulesContainer, NestFactory } from '@nestjs/core';
import { optionsToken } from '#internal';
import { checkImportedOnce, modulesProviding, shutDown } from './module-records.js';

const token = optionsToken('SampleModule');

async function boot(...imports) {
  @Module({ imports })
  class Root {}
  const app = await NestFactory.createApplicationContext(Root, { logger: false });
  return { app, modules: app.get(ModulesContainer) };
}

const withOptions = (global) => ({
  module: class Sample {},
  global,
  providers: [{ provide: token, useValue: {} }],
});

describe("Nest's module records", () => {
  it('list their own providers in `providers`', async () => {
    const sample = withOptions(false);
    const { modules } = await boot(sample);
    expect(modulesProviding(modules, token).map((each) => each.metatype)).toEqual([sample.module]);
  });

  it('say in `isGlobal` whether they are global', async () => {
    const once = await boot(withOptions(true), withOptions(false));
    const twice = await boot(withOptions(true), withOptions(true));
    expect(() => checkImportedOnce(once.modules, 'SampleModule')).not.toThrow();
    expect(() => checkImportedOnce(twice.modules, 'SampleModule')).toThrow('imported twice');
  });

  it('shut down in the order of `distance`', async () => {
    const order = [];
    const stopping = (name, when?) => {
      @Module({})
      class Stopping {
        constructor(modules: ModulesContainer) {
          if (when) shutDown(modules, Stopping, when);
        }
        onApplicationShutdown() {
          order.push(name);
        }
      }
      return Stopping;
    };
    const { app } = await boot(
      stopping('last', 'last'),
      { module: stopping('global'), global: true },
      stopping('plain'),
      { module: stopping('first', 'first'), global: true },
    );
    await app.close();
    expect(order).toEqual(['first', 'plain', 'global', 'last']);
  });

  it.each([
    ['providers', {}, (modules) => modulesProviding(modules, token)],
    ['isGlobal', { providers: new Set([token]) }, (all) => checkImportedOnce(all, 'SampleModule')],
    ['metatype', {}, (modules) => shutDown(modules, Object, 'last')],
    ['distance', { metatype: Object }, (modules) => shutDown(modules, Object, 'last')],
  ])('stop the boot when `%s` is gone', (field, record, use) => {
    expect(() => use(new Map([['id', record]]))).toThrow(`relies on the field "${field}"`);
  });
});
