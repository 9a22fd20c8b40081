import { environment, hanging, play, track } from '../../core/policy.fixture.js';
import { circuitBreaker, CircuitOpenError, failureRate, isFault } from '../../index.js';
import { PolicyCatalog } from '../../registry/policy-catalog.js';

let clock, logger;
beforeEach(() => ({ clock, logger } = environment()));
const make = (options) => circuitBreaker({ threshold: 1, clock, logger, ...options });

it.each([
  [{ cooldownMs: 100, probeTimeoutMs: 40 }, 40],
  [{ cooldownMs: 100 }, 100],
  [{ cooldownMs: 0, maxCooldownMs: 0 }, 30_000],
])('with %j, a hung probe blocks the next for %i ms', async (options, blockedMs) => {
  const breaker = make(options);
  await play(breaker, 'F');
  await clock.advance(options.cooldownMs);
  track(breaker.execute(hanging));
  await clock.advance(blockedMs - 1);
  await expect(breaker.execute(() => 1)).rejects.toBeInstanceOf(CircuitOpenError);
  await clock.advance(1);
  await expect(breaker.execute(() => 1)).resolves.toBe(1);
});

it('measures a slow call from its own start', async () => {
  const breaker = make({ threshold: failureRate({ rate: 1, minCalls: 1, slowCallMs: 100 }) });
  await clock.advance(1000);
  await breaker.execute(() => clock.advance(99));
  expect(breaker.state).toBe('closed');
});

it('is open while isolated, and leaves its keys as they are until the reset', async () => {
  const breaker = make({ key: (host) => host });
  breaker.isolate();
  expect(breaker.state).toBe('open');
  breaker.reset();
  await play(breaker, 'F', { args: ['a'] });
  breaker.isolate();
  expect(breaker.circuit('a').state).toBe('open');
});

describe('two uses of one name', () => {
  let catalog;
  beforeEach(() => (catalog = new PolicyCatalog({ clock }, logger)));
  const use = (options) => catalog.named('circuitBreaker', 'db', options, 'Orders.find');

  it.each([{ failureIf: isFault }, { maxCooldownMs: 30_000 }])(
    'share a breaker if one spells out the default %p',
    (options) => expect(use(options)).toBe(use({})),
  );

  it.each([{ failureIf: () => true }, { maxCooldownMs: 40_000 }])(
    'are in conflict if one has %p',
    (options) => {
      use({});
      expect(() => use(options)).toThrow(`another ${Object.keys(options)[0]}`);
    },
  );

  it('name the breaker if its cooldowns do not fit together', () => {
    expect(() => use({ maxCooldownMs: 1 })).toThrow('Breaker "db": maxCooldownMs must be at least');
  });
});
