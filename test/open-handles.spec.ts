import { createHook } from 'node:async_hooks';

it("makes no resource that Jest's --detectOpenHandles would report", async () => {
  const made = [];
  // Jest counts a resource as open unless, as it is made, it has a `hasRef` that later says no.
  const hook = createHook({
    init: (_id, type, _trigger, resource) =>
      void (type !== 'PROMISE' && made.push({ type, resource, asks: 'hasRef' in resource })),
  }).enable();
  const { currentSignal } = await import('nest-keel/context');
  const { timeout } = await import('nest-keel/resilience');
  await timeout(60_000).execute(currentSignal);
  hook.disable();

  const ours = made.filter(({ resource }) => 'runInAsyncScope' in resource);
  expect(ours.map(({ type }) => type)).toEqual(['DeadlineQueue', 'Cancellation']);
  expect(ours.filter(({ asks, resource }) => !asks || resource.hasRef())).toEqual([]);
});
