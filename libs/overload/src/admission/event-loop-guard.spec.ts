import { EventLoopGuard } from './event-loop-guard.js';

/** An event loop whose time passes only in the work that it admits, and by 0.1 ms a turn. */
function setUp() {
  const loop = { time: 0, idle: 0, pending: undefined };
  const guard = new EventLoopGuard({
    now: () => loop.time,
    idleMs: () => loop.idle,
    nextTurn: (callback) => (loop.pending = callback),
  });
  const served = [];
  const refused = [];
  const arrive = (count, { costMs = 5, priority = 'normal' } = {}) => {
    for (const since = loop.time; count > 0; count--) {
      const note = (list) => list.push({ priority, waitedMs: loop.time - since });
      const proceed = () => (note(served), (loop.time += costMs));
      guard.hold({ priority, proceed, refuse: () => note(refused) }, since);
    }
  };
  const turn = () => {
    const { pending } = loop;
    loop.pending = undefined;
    loop.time += 0.1;
    pending();
  };
  const drain = () => {
    while (loop.pending) turn();
  };
  /** Callers who each ask again as soon as they have an answer. */
  const askInTurn = (callers, costMs, forMs) => {
    for (const until = loop.time + forMs; loop.time < until; turn()) {
      arrive(callers - guard.queued, { costMs });
    }
  };
  /** Callers who arrive at a steady rate, whatever becomes of the others. */
  const offer = (perSecond, costMs, forMs) => {
    const from = loop.time;
    for (let sent = 0; loop.time < from + forMs;) {
      const due = Math.floor(((loop.time - from) * perSecond) / 1000);
      arrive(due - sent, { costMs });
      sent = due;
      if (loop.pending) turn();
      else loop.time += 1;
    }
  };
  return { loop, guard, served, refused, arrive, turn, drain, askInTurn, offer };
}

it('holds requests only while the loop has next to no idle time', () => {
  const { loop, guard } = setUp();
  expect(guard.mustWait(49)).toBe(false);
  loop.idle = 2;
  expect(guard.mustWait(50)).toBe(true);
  loop.idle = 12;
  expect(guard.mustWait(100)).toBe(false);
});

it('serves a whole burst, even across a long stall, and then stops turning', () => {
  const { loop, served, arrive, turn, drain } = setUp();
  arrive(60);
  turn();
  loop.time += 5000;
  drain();
  expect(served).toHaveLength(60);
});

it('under lasting overload works without a break, and refuses what has waited 100 ms', () => {
  const { loop, served, refused, arrive, turn } = setUp();
  while (loop.time < 3000) {
    arrive(40);
    turn();
  }
  expect(served.length).toBeGreaterThan(580);
  const waits = [...served.slice(-400), ...refused.slice(-3000)].map(({ waitedMs }) => waitedMs);
  expect(Math.max(...waits)).toBeLessThan(130);
});

it.each([
  [8, 30],
  [8, 300],
  [16, 100],
])('refuses none of %i callers who each await an answer that costs %i ms', (callers, costMs) => {
  const { served, refused, askInTurn } = setUp();
  askInTurn(callers, costMs, 20_000);
  expect(refused).toEqual([]);
  expect(served.length).toBeGreaterThan(19_000 / costMs);
});

it('spares a few waiters for 5 s at most', () => {
  const { served, refused, askInTurn } = setUp();
  askInTurn(16, 500, 20_000);
  expect(refused).not.toEqual([]);
  expect(Math.max(...served.map(({ waitedMs }) => waitedMs))).toBeLessThan(5000);
});

it('spares nobody for 30 s after a caller gave up, unless that one had hardly waited', () => {
  const { loop, guard, served, refused, askInTurn } = setUp();
  guard.noteGaveUp(loop.time - 100);
  askInTurn(8, 30, 2000);
  expect(refused).toEqual([]);
  guard.noteGaveUp(loop.time - 101);
  askInTurn(8, 30, 29_900);
  expect(Math.max(...served.slice(-50).map(({ waitedMs }) => waitedMs))).toBeLessThan(100);
  askInTurn(8, 30, 200);
  refused.length = 0;
  askInTurn(8, 30, 2000);
  expect(refused).toEqual([]);
});

it('keeps the line short under an overload of costly requests', () => {
  const { served, offer } = setUp();
  offer(60, 50, 10_000);
  expect(served.length).toBeGreaterThan(195);
  expect(Math.max(...served.slice(-150).map(({ waitedMs }) => waitedMs))).toBeLessThan(100);
});

it('works off the backlog of a stall beside new arrivals, unless callers are giving up', () => {
  const refusedAfterStall = (isImpatient) => {
    const { guard, refused, arrive, offer } = setUp();
    if (isImpatient) guard.noteGaveUp(-1000);
    arrive(150);
    offer(100, 5, 3000);
    expect(guard.queued).toBeLessThan(2);
    return refused.length;
  };
  expect(refusedAfterStall(false)).toBe(0);
  expect(refusedAfterStall(true)).toBeGreaterThan(50);
});

it('does not wait out a backlog that shrinks, but needs more than another second', () => {
  const { loop, refused, arrive, drain } = setUp();
  arrive(100, { costMs: 20 });
  drain();
  expect(refused.length).toBeGreaterThan(70);
  expect(loop.time).toBeLessThan(550);
});

it('does not wait out a backlog that hardly shrinks', () => {
  const { served, arrive, offer } = setUp();
  arrive(100);
  offer(190, 5, 3000);
  expect(Math.max(...served.slice(150).map(({ waitedMs }) => waitedMs))).toBeLessThan(130);
});

it('does not wait out a burst that is clearly too long', () => {
  const { loop, refused, arrive, drain } = setUp();
  arrive(300);
  drain();
  expect(refused.length).toBeGreaterThan(250);
  expect(loop.time).toBeLessThan(150);
});

it('serves a long line of cheap requests', () => {
  const { served, arrive, drain } = setUp();
  arrive(2000, { costMs: 0.2 });
  drain();
  expect(served).toHaveLength(2000);
});

it('refuses the lowest priority first', () => {
  const { loop, served, refused, arrive, turn } = setUp();
  while (loop.time < 2000) {
    arrive(4, { priority: 'low' });
    arrive(4);
    arrive(2, { priority: 'high' });
    turn();
  }
  const kinds = (list) => [...new Set(list.slice(-100).map(({ priority }) => priority))].sort();
  expect([kinds(served), kinds(refused)]).toEqual([
    ['high', 'normal'],
    ['low', 'normal'],
  ]);
});

it('leaves turns free while connections arrive, but not for ever', () => {
  const { guard, served, arrive, turn } = setUp();
  const connect = (count) => {
    while (count-- > 0) {
      guard.noteConnection();
      turn();
    }
  };
  arrive(10);
  connect(150);
  expect(served).toHaveLength(0);
  connect(100);
  expect(served).toHaveLength(1);
  turn();
  expect(served).toHaveLength(3);
});

it('admits many cheap requests in a turn, and one costly one', () => {
  const { served, arrive, turn } = setUp();
  const admittedInTurn = (number) => {
    while (--number > 0) turn();
    const before = served.length;
    turn();
    return served.length - before;
  };
  arrive(191, { costMs: 0.05 });
  arrive(100, { costMs: 20 });
  expect(admittedInTurn(8)).toBe(64);
  expect(admittedInTurn(2)).toBe(1);
});

it('bounds its line, and makes room for a higher priority', () => {
  const { guard, refused, arrive } = setUp();
  arrive(10_001, { priority: 'low' });
  arrive(1);
  expect([guard.queued, ...refused.map(({ priority }) => priority)]).toEqual([
    10_000,
    'low',
    'low',
  ]);
});
