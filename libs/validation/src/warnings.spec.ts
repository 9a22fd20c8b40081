import { ModulesContainer } from '@nestjs/core';
import { ValidateNested } from 'class-validator';
import { toSettings } from './validation.options.js';
import { ValidationPipe } from './validation.pipe.js';

class Order {
  @ValidateNested({ each: true }) items: object[];
}

it.each(['strip', 'keep'])('warns once of a missing @Type under %s', async (unknownFields) => {
  const sink = { info: jest.fn(), warn: jest.fn(), error: jest.fn() };
  const pipe = ValidationPipe.create(
    toSettings('test', { unknownFields }),
    new ModulesContainer(),
    sink,
  );
  const send = () =>
    pipe.transform({ items: [{ a: 1 }, { a: 2 }] }, { type: 'body', metatype: Order });
  await send();
  await send();
  expect(sink.warn.mock.calls).toEqual([[expect.stringContaining('Order.items has no @Type')]]);
});
