import { AccessReport, PermissionMask } from 'nest-keel/rbac';
import { PermissionsRepository } from '../../apps/todo-api/src/auth/permissions.repository.js';
import { UsersRepository } from '../../apps/todo-api/src/users/users.repository.js';
import { onEachStack, refusal } from './stacks.fixture.js';

onEachStack((start) => {
  let app, api, logs, query, admin;
  beforeAll(async () => {
    ({ app, api, logs, query } = await start());
    admin = await api.register(['admin']);
  });

  describe('registration', () => {
    it('answers the user, with the email as it was typed', async () => {
      const profile = { name: 'Émilie du Châtelet', email: 'Emilie@Example.com' };
      const { status, body } = await api.post('/users', profile);
      expect(status).toBe(201);
      expect(body).toEqual({ id: expect.any(Number), ...profile, createdAt: expect.any(String) });
      expect(await admin.all('/users?limit=1')).toContainEqual(body);
    });

    it.each([
      ['grace@example.com', 'GRACE@Example.COM'],
      ['élodie@example.com', 'ÉLODIE@example.com'],
      ['ольга@example.com', 'ОЛЬГА@example.com'],
    ])('refuses %s a second time as %s', async (email, again) => {
      expect((await api.post('/users', { name: 'A', email })).status).toBe(201);
      expect(await api.post('/users', { name: 'B', email: again })).toMatchObject(
        refusal(409, 'ALREADY_EXISTS', { platformCode: 'EMAIL_TAKEN' }),
      );
    });

    it('admits one of many who register one email at once', async () => {
      const register = () => api.post('/users', { name: 'A', email: 'race@example.com' });
      const replies = await Promise.all(Array.from({ length: 8 }, register));
      expect(replies.map(({ status }) => status).sort()).toEqual([201, ...Array(7).fill(409)]);
    });

    it('stores no user when the mask cannot be stored, and logs why', async () => {
      const register = () => api.post('/users', { name: 'A', email: 'whole@example.com' });
      await query('alter table user_role rename to elsewhere');
      // More than would open the breaker, were a faulty query taken for an outage.
      const failed = [];
      for (let n = 0; n < 6; n++) failed.push(await register());
      await query('alter table elsewhere rename to user_role');

      expect(failed).toMatchObject(Array(6).fill(refusal(500, 'INTERNAL')));
      const { message, requestId } = failed[0].body;
      expect(message).not.toContain('user_role');
      const line = logs.lines.find((line) => line.request_id === requestId && line.err);
      expect(JSON.stringify(line.err)).toContain('user_role');
      expect((await register()).status).toBe(201);
    });
  });

  describe('permissions', () => {
    const ROUTES = [
      ['GET', '/todos', 'read'],
      ['GET', '/todos/1', 'read'],
      ['POST', '/todos', 'write'],
      ['PATCH', '/todos/1', 'write'],
      ['DELETE', '/todos/1', 'write'],
      ['GET', '/users', 'admin'],
      ['PUT', '/users/1/permissions', 'admin'],
    ];

    it.each(ROUTES)('%s %s needs %s, and nothing else', async (method, path, needed) => {
      const without = await api.register(['read', 'write', 'admin'].filter((p) => p !== needed));
      const holder = await api.register([needed]);
      expect(await api.send(method, path)).toMatchObject(refusal(401, 'UNAUTHENTICATED'));
      expect(await without.send(method, path)).toMatchObject(refusal(403, 'PERMISSION_DENIED'));
      expect([200, 400, 404]).toContain((await holder.send(method, path)).status);
    });

    it('leaves no other route unguarded than registration, health and the redirect to the docs', () => {
      const routes = app.get(AccessReport).routes();
      const unguarded = routes.filter(({ rules }) => rules.length === 0);
      expect(new Set(unguarded.map(({ method, path }) => `${method} ${path}`))).toEqual(
        new Set(['GET /', 'POST /users', 'GET /health', 'GET /health/ready', 'GET /health/live']),
      );
    });

    it('gives read and write by default, and nothing for an empty list', async () => {
      const [usual, none] = [await api.register(), await api.register([])];
      expect((await usual.post('/todos', { title: 'A' })).status).toBe(201);
      expect((await usual.get('/todos')).status).toBe(200);
      expect((await usual.get('/users')).status).toBe(403);
      expect((await none.get('/todos')).status).toBe(403);
    });

    it('applies a change from the next request', async () => {
      const ada = await api.register(['read']);
      expect((await ada.post('/todos', { title: 'A' })).status).toBe(403);
      const reply = await admin.put(`/users/${ada.id}/permissions`, { permissions: ['write'] });
      expect(reply).toMatchObject({ status: 204, body: undefined });
      expect((await ada.post('/todos', { title: 'A' })).status).toBe(201);
      expect((await ada.get('/todos')).status).toBe(403);
    });

    it('answers 404 for the permissions of nobody', async () => {
      expect(await admin.put('/users/999999/permissions', { permissions: [] })).toMatchObject(
        refusal(404, 'NOT_FOUND', { platformCode: 'USER_NOT_FOUND' }),
      );
    });

    it.each([
      [[0], '1'],
      [[31], '2147483648'],
      [[32], '4294967296'],
      [[53], '9007199254740992'],
      [[62], '4611686018427387904'],
      [[0, 31, 32, 53, 62], '4620693224124579841'],
    ])('keeps the bits %j through the database', async (bits, decimal) => {
      const users = app.get(UsersRepository);
      const uid = await users.findUid((await api.register()).id);
      await users.setRole(uid, { resource: 'other', mask: PermissionMask.of(...bits) });

      const masks = app.get(PermissionsRepository);
      expect(String(await masks.resolveMask(uid, 'other'))).toBe(decimal);
      expect(String(await masks.resolveMask(uid, 'todos'))).toBe('3');
    });
  });

  describe('development auth', () => {
    it('warns at start', () => {
      const warning = logs.lines.find(({ level }) => level === 'warn');
      expect(warning.msg).toContain('Development auth is on');
    });

    it.each(['999999', '0', '-1', '1.0', '1e0', '1, 1', 'ada', '', '9'.repeat(30)])(
      'answers X-User-ID %j as it does no header',
      async (id) => {
        const { body } = await api.get('/todos');
        expect(await api.as(id).get('/todos')).toMatchObject({
          status: 401,
          body: { ...body, requestId: expect.any(String) },
        });
      },
    );

    it.each([{ forwarded: 'for=192.0.2.1' }, { 'x-forwarded-for': '192.0.2.1' }])(
      'refuses a request with %j, registration included',
      async (header) => {
        const refused = refusal(403, 'PERMISSION_DENIED', { platformCode: 'PROXIED_REQUEST' });
        const profile = { name: 'A', email: 'proxied@example.com' };
        expect(await admin.with(header).get('/users')).toMatchObject(refused);
        expect(await api.with(header).post('/users', profile)).toMatchObject(refused);
      },
    );
  });
});
