import { onEachDatabase, refusal, type RunningApp, startInProcess } from './stacks.fixture.js';

onEachDatabase((newDatabase) => {
  let a: RunningApp, b: RunningApp;
  beforeAll(async () => {
    const DATABASE_URL = await newDatabase();
    a = await startInProcess({ DATABASE_URL, CORS_ORIGINS: 'https://app.example.com' });
    b = await startInProcess({ DATABASE_URL, HTTP_ADAPTER: 'fastify' });
  });
  afterAll(() => Promise.all([a.app.close(), b.app.close()]));

  /** A new user, and a function that creates a todo of theirs on an instance. */
  async function newUser() {
    const user = await a.api.register();
    const create = (on: RunningApp, key, title = 'Buy milk') =>
      on.api.as(user.id).with({ 'idempotency-key': key }).post('/todos', { title });
    return { user, create };
  }

  it('gives the first answer from either instance, even after the todo is deleted', async () => {
    const { user, create } = await newUser();
    const first = await create(a, "it's; --");
    expect(first.headers.has('idempotent-replayed')).toBe(false);
    await user.delete(`/todos/${first.body.id}`);
    for (const instance of [a, b]) {
      const { status, body, headers } = await create(instance, "it's; --");
      expect([status, body, headers.get('idempotent-replayed')]).toEqual([201, first.body, 'true']);
    }
    expect(await user.all('/todos')).toEqual([]);
  });

  it('answers 422 to another title on either instance, and still replays the first', async () => {
    const { create } = await newUser();
    const first = await create(a, 'k');
    for (const instance of [a, b]) {
      expect(await create(instance, 'k', 'Buy tea')).toMatchObject(
        refusal(422, 'INVALID_ARGUMENT', { platformCode: 'IDEMPOTENCY_KEY_REUSED' }),
      );
      expect((await create(instance, 'k')).body).toEqual(first.body);
    }
  });

  it("keeps users' keys apart", async () => {
    for (const { user, create } of [await newUser(), await newUser()]) {
      const { body } = await create(a, 'k');
      expect(await user.all('/todos')).toEqual([body]);
    }
  });

  it('drops keys that are over a day old', async () => {
    const { create } = await newUser();
    await create(a, 'old');
    await create(a, 'young');
    await a.query(
      `update todo_requests set created_at = '2020-01-01T00:00:00.000Z' where idempotency_key = 'old'`,
    );
    await create(a, 'new');
    const rows = await a.query('select idempotency_key from todo_requests');
    const keys = rows.map((row) => row.idempotency_key);
    expect([keys.includes('old'), keys.includes('young')]).toEqual([false, true]);
  });

  it('shows the header to browsers and in the API document', async () => {
    const browser = a.api.with({ origin: 'https://app.example.com' });
    const preflight = await browser
      .with({ 'access-control-request-method': 'POST' })
      .send('OPTIONS', '/todos');
    expect(preflight.headers.get('access-control-allow-headers')).toContain('Idempotency-Key');
    const { headers, body } = await browser.get('/docs-json');
    expect(headers.get('access-control-expose-headers')).toContain('Idempotent-Replayed');
    expect(body.paths['/todos'].post).toMatchObject({
      parameters: [{ name: 'Idempotency-Key', in: 'header', required: false }],
      responses: { 201: {}, 409: {}, 422: {} },
    });
  });
});
