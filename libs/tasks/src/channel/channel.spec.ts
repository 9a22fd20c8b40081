import fc from 'fast-check';
import { Channel, ChannelClosedError } from '../index.js';
import { settle, setUp } from '../tasks.fixture.js';

async function drain(channel) {
  const values = [];
  for await (const value of channel) values.push(value);
  return values;
}

it.each([0, 2])('with capacity %i makes the next sender wait for a receiver', async (capacity) => {
  const channel = new Channel(capacity);
  let accepted = 0;
  for (const n of [0, 1, 2, 3]) channel.send(n).then(() => accepted++);
  await settle();
  expect([accepted, channel.size]).toEqual([capacity, capacity]);
  expect(await channel.receive()).toEqual({ done: false, value: 0 });
  await settle();
  expect([accepted, channel.size]).toEqual([capacity + 1, capacity]);
});

it('closed while senders wait, refuses them and delivers what it had accepted', async () => {
  const channel = new Channel(1, { name: 'rows' });
  const sends = Promise.allSettled([undefined, 'b', 'c'].map((value) => channel.send(value)));
  channel.close();
  channel.close();
  const refused = { status: 'rejected', reason: expect.any(ChannelClosedError) };
  expect(await sends).toEqual([{ status: 'fulfilled' }, refused, refused]);
  await expect(channel.send('d')).rejects.toThrow('The channel "rows" is closed');
  expect([channel.closed, await drain(channel)]).toEqual([true, [undefined]]);
});

it('stays open for other receivers when one leaves its loop', async () => {
  const channel = new Channel(2);
  await Promise.all([channel.send(1), channel.send(2)]);
  for await (const value of channel) if (value === 1) break;
  const rest = drain(channel);
  await channel.send(3);
  channel.close();
  expect(await rest).toEqual([2, 3]);
});

it('ends a for await when its task is stopped', async () => {
  const { tasks, logs } = setUp();
  const task = tasks.spawn(() => drain(new Channel(1)));
  task.stop();
  await expect(task.wait()).rejects.toMatchObject({ code: 'CANCELLED' });
  expect(logs.entries).toEqual([]);
});

it('delivers exactly the accepted values, once and in order, whatever is aborted', () =>
  fc.assert(
    fc.asyncProperty(
      fc.nat(3),
      fc.array(fc.tuple(fc.constantFrom('send', 'receive', 'abort'), fc.nat()), { size: 'medium' }),
      async (capacity, steps) => {
        const channel = new Channel(capacity);
        const [sends, receives, aborts] = [[], [], []];
        for (const [index, [step, n]] of steps.entries()) {
          if (step === 'abort') aborts[n % aborts.length]?.abort();
          const { signal } = (aborts[aborts.length] = new AbortController());
          if (step === 'send') sends.push(channel.send(index, { signal }).then(() => index));
          if (step === 'receive') receives.push(channel.receive({ signal }).then((r) => r.value));
          expect(channel.size).toBeLessThanOrEqual(capacity);
        }
        channel.close();
        const [sent, received] = await Promise.all(
          [sends, receives].map(async (calls) =>
            (await Promise.allSettled(calls)).flatMap(({ value }) => value ?? []),
          ),
        );
        expect([...received, ...(await drain(channel))]).toEqual(sent);
      },
    ),
  ));

it.each([
  [() => new Channel(), 'Channel: capacity must be given'],
  [() => new Channel(Infinity), 'Channel: capacity must be a whole number from 0'],
  [() => new Channel(1, { metrics: { started: true } }), 'metrics has no "started"'],
])('%#: refuses bad options', (make, message) => {
  expect(make).toThrow(message);
});
