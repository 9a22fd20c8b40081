import { Controller, Get } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { ThrottlerGuard, ThrottlerModule } from '@nestjs/throttler';
import { HealthModule } from 'nest-keel/health';
import { ADAPTERS, startApp } from '#test/app';

@Controller('todos')
class Todos {
  @Get() list() {
    return [];
  }
}

const once = { limit: 1, ttl: 600_000 };
const named = [
  { name: 'short', ...once },
  { name: 'long', ...once },
];

describe.each(ADAPTERS)('under a global ThrottlerGuard on %s', (adapter) => {
  it.each([
    ['the default throttler', () => ThrottlerModule.forRoot([once])],
    ['named throttlers', () => ThrottlerModule.forRoot(named)],
    [
      'named throttlers from a factory',
      () => ThrottlerModule.forRootAsync({ useFactory: async () => ({ throttlers: named }) }),
    ],
  ])('the health routes alone skip %s', async (_name, throttlerModule) => {
    const { app, url } = await startApp(adapter, {
      imports: [HealthModule.forRoot(), throttlerModule()],
      controllers: [Todos],
      providers: [{ provide: APP_GUARD, useClass: ThrottlerGuard }],
    });
    const secondStatus = async (path) => (await fetch(url + path), await fetch(url + path)).status;
    const paths = ['/health/live', '/health/ready', '/health', '/todos'];
    const statuses = await Promise.all(paths.map(secondStatus)).finally(() => app.close());
    expect(statuses).toEqual([200, 200, 200, 429]);
  });
});
