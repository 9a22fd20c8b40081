import fc from 'fast-check';
import { failing, track } from '../core/policy.fixture.js';
import { clock, fleet, join } from './fleet.fixture.js';

const member = fc.nat(2);
const step = fc.oneof(
  { weight: 4, arbitrary: fc.tuple(fc.constantFrom('fail', 'burst', 'succeed'), member) },
  { weight: 1, arbitrary: fc.tuple(fc.constantFrom('isolate', 'reset'), member) },
  { weight: 2, arbitrary: fc.tuple(fc.constant('store'), fc.constantFrom('up', 'down', 'frozen')) },
  { weight: 1, arbitrary: fc.tuple(fc.constant('drops'), fc.boolean()) },
  { weight: 4, arbitrary: fc.tuple(fc.constant('wait'), fc.constantFrom(0, 60, 600, 3000)) },
);

/** A process whose commands take `ms` on the way there, and as long on the way back. */
function joinAtDistance(name, ms) {
  const store = fleet.connect();
  let travels = false;
  const travel = () => travels && new Promise((resolve) => clock.setTimer(resolve, ms));
  const send = async (circuit, command) => {
    await travel();
    return store.send(circuit, command).finally(travel);
  };
  return join({ name, cooldownMs: 3000 }, [], { ...store, send }).finally(() => (travels = true));
}

it('a fleet answers every call through any faults of its store, and then agrees and heals', async () => {
  let runs = 0;
  const property = fc.asyncProperty(
    fc.array(step, { maxLength: 40, size: 'max' }),
    async (steps) => {
      const name = `db-${runs++}`;
      const all = [];
      for (const ms of [0, 20, 150]) all.push(await joinAtDistance(name, ms));
      const calls = [];
      const call = (breaker, work) => calls.push(track(breaker.execute(work)));
      try {
        for (const [what, value] of steps) {
          if (what === 'store') fleet.mode = value;
          else if (what === 'drops') fleet.dropsMessages = value;
          else if (what === 'succeed') call(all[value], () => 'ok');
          else if (what === 'fail') call(all[value], failing);
          else if (what === 'burst') for (let i = 0; i < 3; i++) call(all[value], failing);
          else if (what !== 'wait') all[value][what]();
          await clock.advance(what === 'wait' ? value : 0);
        }
        Object.assign(fleet, { mode: 'up', dropsMessages: false });
        await clock.advance(15_000);
        expect(calls.filter(({ status }) => status === 'pending')).toEqual([]);

        const { state } = fleet.records.get(JSON.stringify([name, undefined]));
        const expected = { closed: 'closed', open: 'half-open', isolated: 'open' }[state];
        expect(all.map((breaker) => breaker.state)).toEqual(Array(3).fill(expected));

        if (state === 'isolated') all[2].reset();
        else call(all[2], () => 'ok');
        await clock.advance(1000);
        expect(all.map((breaker) => breaker.state)).toEqual(Array(3).fill('closed'));
      } finally {
        Object.assign(fleet, { mode: 'up', dropsMessages: false });
        await Promise.all([...all.map(({ app }) => app.close()), clock.advance(5000)]);
      }
    },
  );
  await fc.assert(property);
});
