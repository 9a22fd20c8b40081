import { LocalFirebase } from 'nest-keel/testing';
import { onEachStack, refusal } from './stacks.fixture.js';

let firebase: LocalFirebase;
beforeAll(async () => void (firebase = await LocalFirebase.start()));
afterAll(() => firebase.close());

onEachStack((start) => {
  let api, logs, query, root;

  const signIn = (uid, claims?) =>
    api.with({ authorization: `Bearer ${firebase.mint(uid, claims)}` });
  const profileOf = (uid) => ({ name: uid, email: `${uid}@example.com` });
  const register = async (uid, claims?) => {
    const { status, body } = await signIn(uid, claims).post('/users', profileOf(uid));
    expect(status).toBe(201);
    return Object.assign(signIn(uid, claims), { id: body.id });
  };

  beforeAll(async () => {
    const env = {
      FIREBASE_PROJECT_ID: firebase.options.projectId,
      ADMIN_UIDS: 'root, deputy',
      NODE_ENV: 'production',
    };
    // The project id has to come from the setting.
    const { credential, httpAgent } = firebase.options;
    ({ api, logs, query } = await start(env, { credential, httpAgent, timeoutMs: 30_000 }));
    root = await register('root');
  });

  it('registers the holder of a token, who then has todos of their own', async () => {
    expect(await signIn('ada').get('/todos')).toMatchObject(refusal(403, 'PERMISSION_DENIED'));
    const [ada, grace] = [await register('ada'), await register('grace')];
    const { body: todo } = await ada.post('/todos', { title: 'Mine' });

    expect((await ada.get('/todos')).body).toEqual([todo]);
    expect((await grace.get(`/todos/${todo.id}`)).status).toBe(404);
    expect(await query(`select uid from users where id = ${ada.id}`)).toEqual([{ uid: 'ada' }]);
  });

  it('needs a good token, for registration too', async () => {
    const callers = [api, signIn('eve', { exp: 1 }), signIn('eve', { aud: 'another-project' })];
    for (const caller of callers) {
      const refused = refusal(401, 'UNAUTHENTICATED');
      expect(await caller.post('/users', profileOf('eve'))).toMatchObject(refused);
      expect(await caller.get('/todos')).toMatchObject(refused);
    }
  });

  it('takes no notice of X-User-ID', async () => {
    const user = await register('header');
    for (const id of [root.id, 'root']) {
      expect((await api.as(id).get('/users')).status).toBe(401);
      expect((await user.as(id).get('/users')).status).toBe(403);
    }
    expect(logs.text).not.toContain('Development auth');
  });

  it('does not take a uid for the user whose id it spells', async () => {
    expect((await signIn(String(root.id)).get('/users')).status).toBe(403);
  });

  it('makes admins of ADMIN_UIDS alone', async () => {
    const deputy = await register('deputy');
    expect((await deputy.get('/users')).status).toBe(200);
    expect((await deputy.post('/todos', { title: 'A' })).status).toBe(201);
    for (const uid of ['roo', 'Deputy2', 'root2']) {
      expect((await (await register(uid)).get('/users')).status).toBe(403);
    }
  });

  describe('nobody grants themselves a permission', () => {
    it.each([[['admin']], [[]], [null], ['admin']])('by asking for %j', async (permissions) => {
      const reply = await signIn('asker').post('/users', { ...profileOf('asker'), permissions });
      expect(reply).toMatchObject(
        refusal(400, 'INVALID_ARGUMENT', { message: 'permissions can only be set by an admin' }),
      );
      expect(await query(`select id from users where uid = 'asker'`)).toEqual([]);
    });

    it('by naming another uid, or by a claim in the token', async () => {
      const user = signIn('claimer', { admin: true, permissions: ['admin'] });
      const body = { ...profileOf('claimer'), uid: 'root', id: root.id };
      expect((await user.post('/users', body)).status).toBe(201);
      expect((await user.get('/users')).status).toBe(403);
    });

    it('by the route for admins', async () => {
      const user = await register('putter');
      const path = `/users/${user.id}/permissions`;
      expect((await user.put(path, { permissions: ['admin'] })).status).toBe(403);
      expect((await user.get('/users')).status).toBe(403);
    });

    it('by registering again after losing one', async () => {
      const user = await register('banned');
      await root.put(`/users/${user.id}/permissions`, { permissions: [] });
      expect(await user.post('/users', profileOf('fresh'))).toMatchObject(
        refusal(409, 'ALREADY_EXISTS', { platformCode: 'ALREADY_REGISTERED' }),
      );
      expect((await user.get('/todos')).status).toBe(403);
    });
  });

  it('serves requests that came through a proxy', async () => {
    expect((await root.with({ 'x-forwarded-for': '192.0.2.1' }).get('/todos')).status).toBe(200);
  });

  it('leaves health and the docs open, and documents the token', async () => {
    expect((await api.get('/health')).status).toBe(200);
    const { components, paths } = (await api.get('/docs-json')).body;
    expect(components.securitySchemes).toMatchObject({ caller: { scheme: 'bearer' } });
    expect(paths['/users'].post.security).toEqual([{ caller: [] }]);
    expect(Object.keys(components.schemas.TokenRegistration.properties)).toEqual(['name', 'email']);
  });
});
