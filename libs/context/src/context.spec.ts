import { getEventListeners } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { ManualClock } from 'nest-keel/testing';
import {
  addLogFields,
  Cancellation,
  contextKey,
  currentLogFields,
  currentRequestId,
  currentSignal,
  remainingMs,
  runInContext,
  runWithCancellation,
} from './index.js';

const tenant = contextKey<string>('spec.tenant');
const view = () => [currentRequestId(), currentLogFields(), tenant.get()];

describe('scopes', () => {
  it('is empty outside one, where only setting a key is an error', () => {
    addLogFields({ lost: true });
    expect([...view(), currentSignal(), remainingMs()]).toEqual([
      undefined,
      {},
      undefined,
      undefined,
      Infinity,
    ]);
    expect(() => tenant.set('a')).toThrow(/"spec.tenant" outside a context/);
  });

  it('lets a child inherit, and keeps its changes from the parent', () => {
    runInContext({ requestId: 'r', fields: { a: 1 } }, () => {
      tenant.set('outer');
      runInContext({ fields: { b: 2 } }, () => {
        expect(view()).toEqual(['r', { a: 1, b: 2 }, 'outer']);
        addLogFields({ a: 3 });
        tenant.set('inner');
        expect(view()).toEqual(['r', { a: 3, b: 2 }, 'inner']);
      });
      expect(view()).toEqual(['r', { a: 1 }, 'outer']);
    });
  });

  it('keeps concurrent scopes apart across awaits', async () => {
    const serve = (requestId) =>
      runInContext({ requestId }, async () => {
        tenant.set(requestId);
        addLogFields({ requestId });
        await nextTurn();
        return view();
      });
    expect(await Promise.all(['a', 'b'].map(serve))).toEqual([
      ['a', { requestId: 'a' }, 'a'],
      ['b', { requestId: 'b' }, 'b'],
    ]);
  });

  it('drops the signal and deadline when detached, and everything as a root', () => {
    const signal = AbortSignal.abort();
    runInContext({ requestId: 'r', fields: { a: 1 }, signal, timeoutMs: 5 }, () => {
      tenant.set('t');
      const all = () => [...view(), currentSignal(), remainingMs()];
      expect(runInContext({ detached: true }, all)).toEqual([
        'r',
        { a: 1 },
        't',
        undefined,
        Infinity,
      ]);
      expect(runInContext({ root: true }, all)).toEqual([
        undefined,
        {},
        undefined,
        undefined,
        Infinity,
      ]);
    });
  });

  it('keeps the scope under another cancellation', () => {
    const cancellation = new Cancellation();
    runInContext({}, () => {
      runWithCancellation(cancellation, () => {
        expect(currentSignal()).toBe(cancellation.signal);
        tenant.set('kept');
      });
      expect(tenant.get()).toBe('kept');
    });
  });

  it('is shared with a second copy of the library', () => {
    let copy;
    jest.isolateModules(() => (copy = jest.requireActual('./index.js')));
    expect(copy.runInContext).not.toBe(runInContext);
    copy.runInContext({ requestId: 'r' }, () => {
      copy.contextKey('spec.tenant').set('t');
      expect(view()).toEqual(['r', {}, 't']);
    });
  });
});

describe('signals and deadlines', () => {
  it('only ever shortens a deadline', () => {
    const clock = new ManualClock();
    const nested = (timeoutMs) =>
      runInContext({ timeoutMs: 100, clock }, () =>
        runInContext({ timeoutMs, clock }, remainingMs),
      );
    expect([50, 500, Infinity, -5].map(nested)).toEqual([50, 100, 100, 0]);
  });

  it('aborts the signal at the deadline', async () => {
    const clock = new ManualClock();
    const signal = runInContext({ timeoutMs: 100, clock }, currentSignal);
    await clock.advance(99);
    expect(signal.aborted).toBe(false);
    await clock.advance(1);
    expect(signal.reason.code).toBe('DEADLINE_EXCEEDED');
  });

  it.each([
    ['resolves', async () => currentSignal()],
    ['rejects', () => Promise.reject(currentSignal())],
    ['throws', () => currentSignal().missing()],
  ])('leaves no timer or listener when the work %s', async (_, work) => {
    const clock = new ManualClock();
    const { signal } = new AbortController();
    await Promise.allSettled([(async () => runInContext({ signal, timeoutMs: 9, clock }, work))()]);
    expect([clock.pendingTimers, getEventListeners(signal, 'abort')]).toEqual([0, []]);
  });

  it.each([
    [{ timeoutMs: NaN }, /timeoutMs must be/],
    [{ timeoutMs: '5' }, /timeoutMs must be/],
    [{ timeoutMs: 2 ** 31 }, /timeoutMs must be/],
    [{ signal: new AbortController() }, /signal must be an AbortSignal/],
  ])('refuses %p', (options, message) => {
    expect(() => runInContext(options, () => {})).toThrow(message);
  });
});

it.each([
  ['before', (ask) => ask()],
  ['after', (ask) => void queueMicrotask(ask)],
])(
  'lets the process exit under a deadline whose signal is read %s a plain return',
  async (_, fn) => {
    const timer = { cancel: jest.fn(), unref: jest.fn() };
    const clock = { now: () => 0, wallTime: () => 0, setTimer: () => timer };
    runInContext({ timeoutMs: 4_000, clock }, () => fn(currentSignal));
    await Promise.resolve();
    expect(timer.unref).toHaveBeenCalled();
    expect(timer.cancel).not.toHaveBeenCalled();
  },
);
