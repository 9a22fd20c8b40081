import { of } from 'rxjs';
import { addLogFields, currentLogFields, runInContext } from 'nest-keel/context';
import { currentIdempotencyKey, HandlerRun } from './handler-run.js';

describe('HandlerRun', () => {
  const handler = {};
  let run: HandlerRun;
  const call = (method, of = handler) => run.enter(() => HandlerRun.follow(of, method));
  beforeEach(() => (run = new HandlerRun('k', handler)));

  it('gives its key to the method, and to nothing outside', () => {
    expect(call(currentIdempotencyKey)).toBe('k');
    expect(HandlerRun.follow(handler, currentIdempotencyKey)).toBeUndefined();
  });

  it("leaves the method's log fields in the request's scope", () => {
    runInContext({ requestId: 'r' }, () => {
      call(() => addLogFields({ order: 1 }));
      expect(currentLogFields()).toEqual({ order: 1 });
    });
  });

  it('stops its own method from starting once it is abandoned, and no other', () => {
    expect(run.abandon()).toBe(true);
    expect(() => call(() => 1)).toThrow('ended before its handler began');
    expect(call(() => 1, {})).toBe(1);
  });

  it('cannot be abandoned once the method has started', () => {
    call(() => {});
    expect([run.isRunning, run.abandon(), call(() => 1)]).toEqual([false, false, 1]);
  });

  it.each([
    ['a failure', [() => Promise.reject(new Error('x'))], false],
    ['an observable', [async () => of(1)], false],
    ['a failure and a success', [() => Promise.reject(new Error('x')), async () => {}], true],
  ])('follows calls that end in %s', async (_, methods, succeeds) => {
    for (const method of methods) call(method);
    expect(run.isRunning).toBe(true);
    expect(await run.succeedsLate()).toBe(succeeds);
    expect(run.isRunning).toBe(false);
  });
});
