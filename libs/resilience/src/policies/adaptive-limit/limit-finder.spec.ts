import { CallWindow } from './call-window.js';
import { LimitFinder } from './limit-finder.js';

/** More callers than any limit here admits. */
const CROWD = 2000;

let finder: LimitFinder, now: number;
beforeEach(() => {
  finder = new LimitFinder({ minLimit: 20, initialLimit: 100, maxLimit: 1000, maxWaitMs: 0 });
  now = 0;
});

function start(callers) {
  let started = 0;
  while (started < callers && finder.tryStart(now)) started++;
  return started;
}

function end(calls, latencyMs, how = 'answered') {
  for (let call = 0; call < calls; call++) {
    finder.record(how, latencyMs, now);
    finder.release(now);
  }
}

function together(callers, latencyMs, how?) {
  const started = start(callers);
  now += latencyMs;
  end(started, latencyMs, how);
}

/** Plays one window of a second, in which `callers` arrive at once. Gives the limit after it. */
function second(callers, latencyMs, how?) {
  // The call that was running at the last change of the limit has to end first.
  together(1, 0, 'ignored');
  together(callers, latencyMs, how);
  now += 1000 - latencyMs;
  together(1, latencyMs, how);
  return finder.limit;
}

const seconds = (count, callers, latencyMs) =>
  Array.from({ length: count }, () => second(callers, latencyMs));

/** A call is late beyond twice the baseline plus 60 ms, so `isLate` reveals the baseline. */
function baselineMs() {
  let ms = 0;
  while (ms < 5000 && !finder.isLate(2 * (ms + 1) + 60)) ms++;
  return ms;
}

describe('from a cold start', () => {
  it('calls nothing late until it has seen a window', () => {
    expect(finder.isLate(60_000)).toBe(false);
    second(50, 100);
    expect([260, 261].map((ms) => finder.isLate(ms))).toEqual([false, true]);
  });

  it('takes rising latency for the baseline while the rate of answers rises too', () => {
    second(19, 100);
    second(39, 200);
    expect(baselineMs()).toBe(200);
    second(45, 300);
    expect(baselineMs()).toBe(250);
  });

  it('warms up only once', () => {
    seconds(2, 20, 100);
    second(50, 300);
    expect(baselineMs()).toBe(100);
  });

  it('does not take timeouts for a warm-up', () => {
    expect(second(50, 100, 'timedOut')).toBe(20);
  });
});

describe('with a baseline of 100 ms', () => {
  beforeEach(() => seconds(2, 50, 100));

  describe('at rest', () => {
    it('keeps the limit at twice the traffic, and lets it sink back slowly', () => {
      expect([second(100, 100), second(200, 100)]).toEqual([200, 400]);
      expect(seconds(3, 20, 100)).toEqual([300, 240, 200]);
      expect(seconds(10, 20, 100).at(-1)).toBe(100);
    });

    it('does not raise the limit for traffic that is slower than the baseline', () => {
      expect(second(55, 140)).toBe(100);
      expect(baselineMs()).toBe(120);
      expect(second(55, 150)).toBe(110);
    });

    it('learns nothing while both the calls in flight and their latency rise', () => {
      second(61, 140);
      expect(baselineMs()).toBe(100);
    });

    it('makes the baseline the mean of the last half minute', () => {
      seconds(60, 50, 100);
      second(50, 400);
      expect(baselineMs()).toBe(110);
    });

    it('learns nothing from calls that were ignored', () => {
      expect(second(CROWD, 900, 'ignored')).toBe(100);
      expect(baselineMs()).toBe(100);
    });
  });

  describe('under pressure', () => {
    it('grows by the room that is left below 180 ms, up to maxLimit', () => {
      expect(seconds(5, CROWD, 100)).toEqual([180, 324, 583, 1000, 1000]);
    });

    it('at most doubles in a window', () => expect(second(CROWD, 10)).toBe(200));

    it('keeps its limit and baseline through a lull of under five seconds', () => {
      second(CROWD, 100);
      expect(seconds(3, 50, 120)).toEqual([180, 180, 180]);
      expect(baselineMs()).toBe(100);
      expect(seconds(3, 50, 100).at(-1)).toBe(100);
    });

    it('probes a steady queue after three windows, and then after every forty', () => {
      expect(seconds(3, CROWD, 170)).toEqual([100, 100, 35]);
      expect(second(CROWD, 100)).toBe(106);
      expect(seconds(40, CROWD, 170)).toEqual([...Array(39).fill(106), 37]);
    });

    it('cuts after 16 late calls of a surge, without waiting for the window to end', () => {
      start(CROWD);
      now += 300;
      end(15, 300);
      expect(finder.limit).toBe(100);
      end(1, 300);
      expect(finder.limit).toBe(20);
    });

    it('does not cut for late calls that leave places free', () => {
      expect(second(99, 900)).toBe(100);
    });

    it('does not judge a new limit by the calls that started under the old one', () => {
      start(CROWD);
      now += 300;
      end(16, 300);
      for (let call = 0; call < 84; call++) {
        now += 10;
        end(1, 900);
      }
      expect([finder.limit, baselineMs()]).toEqual([20, 100]);
    });
  });

  describe('when 180 calls at once take 400 ms', () => {
    beforeEach(() => {
      second(CROWD, 100);
      second(CROWD, 400);
    });

    it('probes with 60% of the 45 that the work serves without a queue', () => {
      expect(finder.limit).toBe(27);
    });

    it('allows a short queue again if the probe finds the old latency', () => {
      expect([second(CROWD, 100), baselineMs()]).toEqual([81, 100]);
    });

    it('accepts the latency if the probe does not lower it', () => {
      expect([second(CROWD, 400), baselineMs()]).toEqual([284, 400]);
    });

    it('probes on while latency falls by more than a quarter, as far as minLimit', () => {
      expect([second(CROWD, 50), second(CROWD, 30), baselineMs()]).toEqual([20, 50, 30]);
    });

    it('ends the probe if latency falls by no more than a quarter', () => {
      expect(second(CROWD, 75)).toBe(64);
    });

    it('cuts further, and learns no baseline, if the probe times out', () => {
      expect([second(CROWD, 900, 'timedOut'), baselineMs()]).toEqual([20, 100]);
    });

    it('is back at rest for the first call after five calm seconds', () => {
      together(CROWD, 0, 'ignored');
      now += 4999;
      together(1, 0, 'ignored');
      expect(finder.limit).toBe(27);
      now += 1;
      expect(start(CROWD)).toBe(100);
    });

    it('is not calm while calls hang in every place', () => {
      start(CROWD);
      now += 60_000;
      expect([start(1), finder.limit]).toEqual([0, 27]);
    });
  });
});

describe('a window', () => {
  /** Adds calls that end at even steps over `overMs`. */
  function filled(latencies, overMs = 100, window = new CallWindow()) {
    latencies.forEach((ms, at) =>
      window.add('answered', ms, 500 + (overMs * at) / (latencies.length - 1)),
    );
    return window;
  }
  const calls = (count, latencyMs = 10) => Array(count).fill(latencyMs);

  it('is complete with 16 calls over 100 ms', () => {
    const windows = [filled(calls(16)), filled(calls(15)), filled(calls(16), 99)];
    expect(windows.map(({ isComplete }) => isComplete)).toEqual([true, false, false]);
  });

  it.each([
    ['100 ms after quick calls', calls(16), 100],
    ['as long as the slowest call before it', [800, ...calls(15)], 800],
    ['3 s after one very slow call', [9000, ...calls(15)], 3000],
    ['as long as the mean call, if all are very slow', calls(16, 9000), 9000],
  ])('lasts %s', (_, before, spanMs) => {
    const isCompleteAfter = (ms) => filled(calls(16), ms, filled(before).next()).isComplete;
    expect([spanMs - 1, spanMs].map(isCompleteAfter)).toEqual([false, true]);
  });

  it('counts the time of calls that are still running, but not that of ignored ones', () => {
    const window = filled(calls(20));
    window.hold(5, 200);
    window.add('ignored', 200, 700);
    expect(window).toMatchObject({ meanMs: 10, costMs: 40, rate: 0.2, throughput: 5 / 40 });
  });

  it('is timing out when more than a third of its calls do, and counts only answers as throughput', () => {
    const window = filled(calls(2));
    window.hold(4, 0);
    window.add('timedOut', 10, 700);
    expect(window.isTimingOut).toBe(false);
    window.add('timedOut', 10, 700);
    expect(window).toMatchObject({ isTimingOut: true, throughput: 0.2 });
  });
});
