import { ManualClock } from 'nest-keel/testing';
import { ADAPTERS } from '#test/app';
import { useFirebase } from '../firebase.fixture.js';
import { SdkVerifier } from '../sdk/sdk-verifier.js';

describe.each(ADAPTERS)('the token cache on %s', (adapter) => {
  const bench = useFirebase(adapter);
  const watchVerifier = () => jest.spyOn(SdkVerifier.prototype, 'verify');

  it('verifies a token again after 5 minutes', async () => {
    const clock = new ManualClock();
    const verify = watchVerifier();
    const { get } = await bench.boot({ clock });
    const token = bench.firebase.mint('ada');
    for (const [ms, verifications] of [
      [0, 1],
      [299_999, 1],
      [1, 2],
    ]) {
      await clock.advance(ms);
      await get('/me', token).expect(200, { uid: 'ada' });
      expect(verify).toHaveBeenCalledTimes(verifications);
    }
  });

  it('stops a cached token at exp', async () => {
    const verify = watchVerifier();
    const { get } = await bench.boot();
    const exp = Math.floor(Date.now() / 1000) + 100;
    const token = bench.firebase.mint('ada', { exp });
    await get('/me', token).expect(200);
    const now = jest.spyOn(Date, 'now').mockReturnValue(exp * 1000 - 1);
    await get('/me', token).expect(200);
    expect(verify).toHaveBeenCalledTimes(1);
    now.mockReturnValue(exp * 1000);
    await get('/me', token).expect(401);
  });

  it.each([
    [2, ['a', 'b', 'c', 'b']],
    [0, ['a', 'b', 'a', 'c', 'a', 'b']],
  ])('holds %i tokens, dropping the least recently used', async (cacheSize, verified) => {
    const verify = watchVerifier();
    const { get } = await bench.boot({ cacheSize });
    const tokens = Object.fromEntries([...'abc'].map((uid) => [uid, bench.firebase.mint(uid)]));
    for (const uid of 'abacab') await get('/me', tokens[uid]).expect(200, { uid });
    expect(verify.mock.calls.map(([token]) => token)).toEqual(verified.map((uid) => tokens[uid]));
  });

  it('is not shared with another application', async () => {
    const token = bench.firebase.mint('ada');
    await (await bench.boot()).get('/me', token).expect(200);
    await (await bench.boot({ projectId: 'demo-other' })).get('/me', token).expect(401);
  });

  it.each(['revokeTokens', 'disableUser', 'deleteUser'])(
    'is off under checkRevoked, which sees %s at once',
    async (action) => {
      const strict = await bench.boot({ checkRevoked: true });
      const plain = await bench.boot();
      const token = bench.firebase.mint(action);
      await strict.get('/me', token).expect(200);
      bench.firebase[action](action);
      await strict.get('/me', token).expect(401);
      await strict
        .get('/me', bench.firebase.mint(action))
        .expect(action === 'revokeTokens' ? 200 : 401);
      await plain.get('/me', token).expect(200);
    },
  );

  it('gives 503 under checkRevoked when the user cannot be looked up', async () => {
    const { get } = await bench.boot({ checkRevoked: true });
    const token = bench.firebase.mint('ada', { firebase: { tenant: 'acme' } });
    await get('/me', token).expect(200);
    bench.firebase.state = 'failing';
    await get('/me', token).expect(503);
    bench.firebase.state = 'up';
    await get('/me', token).expect(200);
  });
});
