import { readFileSync } from 'node:fs';
import { Test } from '@nestjs/testing';
import { HttpClientModule } from 'nest-keel/http-client';
import { ResilienceModule, ResilienceRegistry } from 'nest-keel/resilience';
import { Channel, Tasks } from 'nest-keel/tasks';
import { ManualClock } from 'nest-keel/testing';
import { MemorySink } from '#test/logs';
import { MemoryTelemetry } from '#test/telemetry';

it('docs/telemetry.md names exactly the metrics and attributes that the suite reports', async () => {
  const telemetry = new MemoryTelemetry();
  const { meterProvider } = telemetry.providers;
  const imports = [
    ResilienceModule.forRoot({ meterProvider }),
    HttpClientModule.register({ name: 'crm' }),
  ];
  const app = await (await Test.createTestingModule({ imports }).compile()).init();

  app.get(ResilienceRegistry).policy('cached', { name: 'prices', key: () => 'one', ttlMs: 1 });

  const clock = new ManualClock();
  const logger = new MemorySink();
  const options = {
    ...telemetry.providers,
    metrics: { duration: true },
    stallMs: 1,
    clock,
    logger,
  };
  const [tasks, channel] = [new Tasks(options), new Channel(0, options)];
  tasks.spawn(() => channel.send(1).then(() => Promise.reject(new Error('boom'))));
  const stopped = tasks.spawn(() => channel.send(2));
  await clock.advance(1);
  await channel.receive();
  stopped.stop();
  await tasks.close();

  const reported = JSON.stringify([
    await telemetry.metrics(),
    telemetry.spans.map((s) => s.attributes),
  ]);
  await app.close();
  await telemetry.close();
  const namesIn = (text) => new Set(text.match(/\bkeel\.[a-z.]*[a-z]/g));
  expect(namesIn(readFileSync('docs/telemetry.md', 'utf8'))).toEqual(namesIn(reported));
});
