import { deleteApp, initializeApp } from 'firebase-admin/app';
import { getAuth } from 'firebase-admin/auth';
import { LocalFirebase } from 'nest-keel/testing';

describe('LocalFirebase', () => {
  let firebase, auth;
  beforeAll(async () => {
    firebase = await LocalFirebase.start({ projectId: 'demo-shop' });
    auth = getAuth(initializeApp(firebase.options));
  });
  afterAll(async () => {
    await deleteApp(auth.app);
    await firebase.close();
    await firebase.close();
  });

  it('mints tokens that firebase-admin verifies by itself', async () => {
    const claims = await auth.verifyIdToken(firebase.mint('ada', { role: 'owner' }));
    expect(claims).toMatchObject({ uid: 'ada', aud: 'demo-shop', role: 'owner' });
    expect(firebase.keyFetches).toBe(1);
  });

  it.each([
    ['revokeTokens', 'auth/id-token-revoked'],
    ['disableUser', 'auth/user-disabled'],
    ['deleteUser', 'auth/user-not-found'],
  ])("makes the SDK's own check see %s", async (action, code) => {
    const token = firebase.mint(action);
    await auth.verifyIdToken(token, true);
    firebase[action](action);
    await expect(auth.verifyIdToken(token, true)).rejects.toMatchObject({ code });
  });

  it('fails other calls, and refuses a misspelt option', async () => {
    await expect(auth.listUsers()).rejects.toMatchObject({ code: 'auth/internal-error' });
    await expect(LocalFirebase.start({ project: 'x' })).rejects.toThrow('has no "project"');
  });
});
