import { Controller, Post, UseInterceptors } from '@nestjs/common';
import { map } from 'rxjs';
import { currentIdempotencyKey, Idempotent } from 'nest-keel/idempotency';
import { ADAPTERS } from '#test/app';
import { expectReplay, useApps } from '../idempotency.fixture.js';

/** As hand-written transaction and timing decorators do, it copies no metadata. */
const Wrapped = () => (_target, _name, descriptor) => {
  const method = descriptor.value;
  descriptor.value = async function (...args) {
    return method.apply(this, args);
  };
};
const envelope = { intercept: (_context, next) => next.handle().pipe(map((data) => ({ data }))) };

let runs = 0;

// The applications share these classes, as those of a user's tests do.
class Base {
  @Post('inherited') @Wrapped() @Idempotent({ required: true }) inherited() {
    return [++runs, currentIdempotencyKey()];
  }
  @Post('overridden') @Idempotent() overridden() {}
}

@Controller()
class Orders extends Base {
  @Post('own') @UseInterceptors(envelope) @Wrapped() @Idempotent({ required: true }) own() {
    return [++runs, currentIdempotencyKey()];
  }
  @Post('overridden') override overridden() {}
}

describe.each(ADAPTERS)('on %s', (adapter) => {
  const start = useApps(adapter);

  it.each(['/own', '/inherited'])('%s is idempotent below a wrapping decorator', async (path) => {
    const { post } = await start(Orders);
    const first = await post('k', { path });
    expect(first).toMatchObject({ status: 201, text: expect.stringContaining('"k"') });
    expectReplay(await post('k', { path }), first);
    expect((await post(undefined, { path })).status).toBe(400);
  });

  it('an overriding method is not idempotent', async () => {
    const { post } = await start(Orders);
    await post('k', { path: '/overridden' });
    expect(await post('k', { path: '/overridden' })).toMatchObject({
      status: 201,
      isReplay: false,
    });
  });
});
