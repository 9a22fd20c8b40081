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
