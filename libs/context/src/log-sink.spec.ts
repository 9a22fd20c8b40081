import { toLogSink } from './index.js';

it('writes each level to a text logger, with fields on the line and an error’s stack beside it', () => {
  const logger = { debug: jest.fn(), log: jest.fn(), warn: jest.fn(), error: jest.fn() };
  const sink = toLogSink(logger);
  sink.debug('one');
  sink.info('two', { id: 1n });
  sink.warn('three', { text: 'a\nb' });
  sink.error('four', new Error('outer', { cause: 'inner' }));
  expect(Object.values(logger).map((method) => method.mock.calls[0])).toEqual([
    ['one'],
    ['two { id: 1n }'],
    ["three { text: 'a\\nb' }"],
    ['four', expect.stringMatching(/Error: outer\n +at [^]*inner/)],
  ]);
});
