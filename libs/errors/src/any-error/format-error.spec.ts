import { AppError, formatError, joinErrors, stackFrames } from 'nest-keel/errors';

const withStack = (error, ...frames) =>
  Object.assign(error, { stack: [`Error: ${error.message}`, ...frames].join('\n    at ') });

describe('formatError', () => {
  it('reports the code, details, stacks, causes and members', () => {
    const refused = Object.assign(new Error('refused', { cause: 'no route' }), {
      code: 'ECONNREFUSED',
    });
    const cause = joinErrors(
      withStack(refused, 'dial (net.js:3:4)'),
      withStack(new TypeError('t')),
    );
    const options = { cause: withStack(cause), platformCode: 'DB', fields: { id: 7n } };
    const error = withStack(AppError.unavailable('No database', options), 'query (db.js:1:2)');
    expect(formatError(error).split('\n')).toEqual([
      'AppError [UNAVAILABLE]: No database',
      '    platformCode: DB',
      '    fields: { id: 7n }',
      '    severity: error',
      `    uid: ${error.uid}`,
      '    at query (db.js:1:2)',
      'Caused by: AggregateError: refused; t',
      '  Member: Error [ECONNREFUSED]: refused',
      '      at dial (net.js:3:4)',
      "  Caused by: 'no route'",
      '  Member: TypeError: t',
    ]);
  });
});

describe('stackFrames', () => {
  it('reads a real stack', () => {
    const origin = () => new Error();
    expect(stackFrames(origin())[0]).toMatchObject({ function: 'origin', file: __filename });
  });

  it.each([
    ['new Job (/app/job.js:1:2)', 'new Job', '/app/job.js'],
    ['async Job.run [as go] (file:///app/job.js:1:2)', 'Job.run [as go]', 'file:///app/job.js'],
    ['run (C:\\Program Files (x86)\\job.js:1:2)', 'run', 'C:\\Program Files (x86)\\job.js'],
    ['async /app (old)/job.js:1:2', '<anonymous>', '/app (old)/job.js'],
    ['node:internal/main:1:2', '<anonymous>', 'node:internal/main'],
  ])('reads %s', (frame, name, file) => {
    const error = withStack(new Error('m'), 'Array.map (<anonymous>)', frame);
    expect(stackFrames(error)).toEqual([{ function: name, file, line: 1, column: 2 }]);
  });

  it('passes over a stack that the message quotes', () => {
    const error = withStack(new Error('Child failed\n    at child (c.js:1:1)'), 'own (o.js:1:1)');
    expect(stackFrames(error).map(({ file }) => file)).toEqual(['o.js']);
  });
});

describe('formatError with oneLine', () => {
  const wrap = (message, cause) => new Error(message, { cause });
  const cyclic = wrap('a');
  cyclic.cause = wrap('b', cyclic);

  it.each([
    [
      'Could not save: query failed: no route',
      wrap('Could not save', wrap('query\n failed', 'no route')),
    ],
    ['boom', AppError.from(new Error('boom'))],
    ['batch: a; b', wrap('batch', joinErrors(wrap('a', 'deep'), 'b'))],
    ['fetch failed: v6; v4', wrap('fetch failed', new AggregateError([wrap('v6'), wrap('v4')]))],
    ['a: b', cyclic],
    ['TypeError', new TypeError()],
    ['undefined', undefined],
  ])('gives "%s"', (line, error) => expect(formatError(error, { oneLine: true })).toBe(line));
});

it('stackFrames gives those of the first cause that has some, to an error without any', () => {
  const inner = withStack(new Error('inner', { cause: new Error() }), 'dial (net.js:3:4)');
  const outer = withStack(
    new Error('outer', { cause: withStack(new Error('', { cause: inner })) }),
  );
  expect(stackFrames(outer)).toEqual([{ function: 'dial', file: 'net.js', line: 3, column: 4 }]);
  expect(stackFrames(withStack(new Error()))).toEqual([]);
});
