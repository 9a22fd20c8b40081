import fc from 'fast-check';
import { AppError } from 'nest-keel/errors';
import { controlled, down, environment, track } from '../../core/policy.fixture.js';
import { circuitBreaker } from '../../index.js';

/** The rules of a breaker, written the plainest way. */
class Model {
  state = 'closed';
  period = { failures: 0, successes: 0, probes: [], endsAt: Infinity };
  transitions = [];

  constructor(readonly options) {}

  enter(state, endsAt = Infinity) {
    if (state !== this.state) this.transitions.push([this.state, state]);
    this.state = state;
    this.period = { failures: 0, successes: 0, probes: [], endsAt };
  }

  admits(call, now) {
    call.period = this.period;
    if (this.state !== 'half-open') return this.state === 'closed';
    const { probes, probeTimeoutMs } = this.options;
    const live = this.period.probes.filter(({ at, ended }) => !ended && now - at < probeTimeoutMs);
    return live.length < probes && this.period.probes.push(call) > 0;
  }

  end(call, outcome, now) {
    const { period, options, state } = this;
    const counts = !call.ended && call.period === period;
    call.ended = true;
    if (counts && outcome === 'success') {
      period.failures = 0;
      if (state === 'half-open' && ++period.successes >= options.successes) this.enter('closed');
    } else if (counts && outcome === 'failure') {
      const opens = state === 'half-open' || ++period.failures >= options.threshold;
      if (opens) this.enter('open', now + options.cooldownMs);
    }
  }
}

const ENDINGS = {
  success: ({ work }) => work.calls[0].resolve(),
  failure: ({ work }) => work.calls[0].reject(down),
  ignored: ({ work }) => work.calls[0].reject(AppError.notFound()),
  cancelled: ({ controller }) => controller.abort(),
};

it('agrees with a simple model over random interleavings', async () => {
  const small = fc.integer({ min: 1, max: 3 });
  const settings = fc.record({
    threshold: small,
    probes: small,
    successes: small,
    cooldownMs: fc.constantFrom(5, 20),
    probeTimeoutMs: fc.constantFrom(10, 40),
  });
  const weights = {
    call: 14,
    failure: 6,
    success: 5,
    tick: 7,
    ignored: 2,
    cancelled: 2,
    isolate: 1,
    reset: 1,
  };
  const action = fc.oneof(
    ...Object.entries(weights).map(([name, weight]) => ({ arbitrary: fc.constant(name), weight })),
  );
  const steps = fc.array(fc.tuple(action, fc.nat(20)), { maxLength: 120, size: 'max' });
  const reached = new Set();

  const property = fc.asyncProperty(settings, steps, async (options, script) => {
    const { clock, logger } = environment();
    const transitions = [];
    const onStateChange = (from, to) => transitions.push([from, to]);
    const breaker = circuitBreaker({ ...options, clock, logger, onStateChange });
    const model = new Model(options);
    const running = [];

    for (const [name, pick] of script) {
      if (name === 'call') {
        const call = { at: clock.now(), work: controlled(), controller: new AbortController() };
        track(breaker.execute(call.work, { signal: call.controller.signal }));
        const admitted = model.admits(call, call.at);
        expect(call.work.calls).toHaveLength(Number(admitted));
        if (admitted) running.push(call);
      } else if (name === 'isolate' || name === 'reset') {
        breaker[name]();
        model.enter(name === 'reset' ? 'closed' : 'open');
      } else if (name in ENDINGS && running.length > 0) {
        const at = pick % running.length;
        const [call] = name === 'cancelled' ? [running[at]] : running.splice(at, 1);
        ENDINGS[name](call);
        model.end(call, name, clock.now());
      }
      await clock.advance(name === 'tick' ? pick : 0);
      if (clock.now() >= model.period.endsAt) model.enter('half-open');
      expect(breaker.state).toBe(model.state);
    }
    expect(transitions).toEqual(model.transitions);
    for (const transition of transitions) reached.add(transition.join());
  });
  await fc.assert(property, { numRuns: 200 });
  expect(reached.size).toBe(5);
});
