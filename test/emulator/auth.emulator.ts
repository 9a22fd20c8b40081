import { randomUUID } from 'node:crypto';
import { networkInterfaces } from 'node:os';
import { Controller, Get } from '@nestjs/common';
import { deleteApp, initializeApp } from 'firebase-admin/app';
import { getAuth } from 'firebase-admin/auth';
import request from 'supertest';
import { FirebaseAuthModule } from 'nest-keel/firebase';
import { HttpServerModule } from 'nest-keel/http-server';
import { CurrentIdentity, Identity } from 'nest-keel/rbac';
import { ManualClock } from 'nest-keel/testing';
import { ADAPTERS, startApp } from '#test/app';
import { eventually } from '#test/net';

const host = process.env.FIREBASE_AUTH_EMULATOR_HOST;
const addresses = Object.values(networkInterfaces()).flat();
if (!host || !addresses.every(({ internal }) => internal)) {
  throw new Error('Run this suite with npm run test:emulator');
}

const options = {
  projectId: process.env.GCLOUD_PROJECT,
  credential: { getAccessToken: async () => ({ access_token: 'owner', expires_in: 3600 }) },
};
const admin = initializeApp(options);
const users = getAuth(admin);
afterAll(() => deleteApp(admin));

@Controller()
class Me {
  @Get() me(@CurrentIdentity() identity: Identity) {
    return identity;
  }
}

/** Makes a user, and signs in as a client would. */
async function signUp(tenantId?) {
  const account = { email: `${randomUUID()}@example.com`, password: 'correct horse' };
  const auth = tenantId ? users.tenantManager().authForTenant(tenantId) : users;
  const { uid } = await auth.createUser({ ...account, displayName: 'Ada' });
  const signIn = async () => {
    const { body } = await request(`http://${host}`)
      .post('/identitytoolkit.googleapis.com/v1/accounts:signInWithPassword?key=any')
      .send({ ...account, tenantId, returnSecureToken: true })
      .expect(200);
    return body.idToken;
  };
  return { uid, email: account.email, token: await signIn(), signIn };
}

/** Revocation counts in whole seconds, so it has to come in a later one than the sign-in. */
async function revoke(uid) {
  const second = () => Math.floor(Date.now() / 1000);
  const signedInAt = second();
  await eventually(() => expect(second()).toBeGreaterThan(signedInAt));
  await users.revokeRefreshTokens(uid);
}

describe.each(ADAPTERS)('the Auth emulator on %s', (adapter) => {
  const apps = [];
  afterEach(() => Promise.all(apps.splice(0).map((app) => app.close())));

  async function boot(more = {}) {
    const auth = FirebaseAuthModule.forRoot({ ...options, allowEmulator: true, ...more });
    const { app, url } = await startApp(adapter, {
      imports: [HttpServerModule.forRoot(), auth],
      controllers: [Me],
    });
    apps.push(app);
    return (token) => request(url).get('/').auth(token, { type: 'bearer' });
  }

  it('stops the boot without allowEmulator', async () => {
    await expect(boot({ allowEmulator: undefined })).rejects.toThrow('allowEmulator');
  });

  it('lets a user sign in', async () => {
    const me = await boot();
    const { uid, email, token } = await signUp();
    await me(token).expect(200, { uid, email, displayName: 'Ada' });
    await me('a.b.c').expect(401);
  });

  it('lets the user of a tenant sign in to that tenant', async () => {
    const { tenantId } = await users.tenantManager().createTenant({
      displayName: 'acme',
      emailSignInConfig: { enabled: true, passwordRequired: true },
    });
    const me = await boot({ tenantId, checkRevoked: true });
    const { uid, email, token } = await signUp(tenantId);
    await me(token).expect(200, { uid, email, displayName: 'Ada', tenantId });
    await me((await signUp()).token).expect(401);
  });

  it.each([
    ['revoked', revoke],
    ['disabled', (uid) => users.updateUser(uid, { disabled: true })],
    ['deleted', (uid) => users.deleteUser(uid)],
  ])(
    'refuses a %s user: at once under checkRevoked, else when the cache lets go',
    async (_, lockOut) => {
      const clock = new ManualClock();
      const [strict, cached] = [await boot({ checkRevoked: true }), await boot({ clock })];
      const { uid, token } = await signUp();
      await strict(token).expect(200);
      await cached(token).expect(200);
      await lockOut(uid);
      await strict(token).expect(401);
      await cached(token).expect(200);
      // With the emulator, and only then, the SDK looks the user up at every verification.
      await clock.advance(300_000);
      await cached(token).expect(401);
    },
  );

  it('lets a revoked user sign in again', async () => {
    const me = await boot({ checkRevoked: true });
    const { uid, signIn } = await signUp();
    await revoke(uid);
    await me(await signIn()).expect(200);
  });
});
