import { Body, Controller, Get, Post, Query, UsePipes } from '@nestjs/common';
import { PipesContextCreator } from '@nestjs/core/pipes/pipes-context-creator.js';
import { Test } from '@nestjs/testing';
import { adjustPipes, hasBodyParameter, parametersOf } from './pipes.js';

const [global, own] = [{ transform: () => 'global' }, { transform: () => 'own' }];

class Base {
  @Get() @UsePipes(own) list(@Query('page', own) _page) {}
}
@Controller()
class Notes extends Base {}

it('relies on PipesContextCreator.create getting the instance and the handler', async () => {
  const adjust = jest.fn((pipes) => pipes);
  adjustPipes(adjust);
  adjustPipes(adjust);
  const module = await Test.createTestingModule({ controllers: [Notes] }).compile();
  const app = await module.createNestApplication().useGlobalPipes(global).init();
  await app.close();
  expect(adjust.mock.calls).toEqual([[[global, own], { type: Notes, fn: Base.prototype.list }]]);
});

it("relies on ROUTE_ARGS_METADATA holding each parameter's name and pipes", () => {
  expect(parametersOf(Notes, 'list')).toMatchObject([{ data: 'page', pipes: [own] }]);
});

it("relies on a parameter's metadata key starting with its kind", () => {
  class Drafts extends Base {
    @Post() save(@Query() _query, @Body('title') _title) {}
  }
  expect(hasBodyParameter(Drafts, 'save')).toBe(true);
  expect(hasBodyParameter(class extends Drafts {}, 'save')).toBe(true);
  expect(hasBodyParameter(Drafts, 'list')).toBe(false);
});

it('says so if PipesContextCreator.create is gone', () => {
  const { create } = PipesContextCreator.prototype;
  PipesContextCreator.prototype.create = undefined;
  try {
    expect(() => adjustPipes((pipes) => pipes)).toThrow('relies on PipesContextCreator.create');
  } finally {
    PipesContextCreator.prototype.create = create;
  }
});
