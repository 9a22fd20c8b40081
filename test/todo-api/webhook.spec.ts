import { ResilienceRegistry } from 'nest-keel/resilience';
import { eventually } from '#test/net';
import { completeTodo, failureOf, Receiver } from './receiver.fixture.js';
import { onEachStack } from './stacks.fixture.js';

const receiver = Receiver.use();
const received = (count) => eventually(() => expect(receiver.calls).toHaveLength(count));

onEachStack((start) => {
  const startWithUser = async (env = {}) => {
    const running = await start({ WEBHOOK_URL: receiver.url, ...env });
    return { ...running, ada: await running.api.register() };
  };

  it('posts the todo in the background, and finishes that before shutting down', async () => {
    const { app, ada, logs, query } = await startWithUser();
    const release = receiver.hold();
    const { todo, requestId } = await completeTodo(ada);

    await received(1);
    const [{ uid }] = await query('select uid from users');
    expect(receiver.calls[0]).toMatchObject({
      url: '/hook?key=s3cret',
      headers: { 'x-request-id': requestId, 'idempotency-key': expect.any(String) },
      body: { event: 'todo.completed', owner: uid, todo },
    });

    const closed = app.close();
    await eventually(() => expect(app.getHttpServer().listening).toBe(false));
    release();
    await closed;
    expect(logs.lines.filter(({ level }) => level === 'error')).toEqual([]);
  });

  it('posts once for each time a todo goes from open to done', async () => {
    const { app, ada } = await startWithUser();
    const path = `/todos/${(await ada.post('/todos', { title: 'A' })).body.id}`;
    await ada.patch(path, { title: 'B' });
    await Promise.all(Array.from({ length: 8 }, () => ada.patch(path, { done: true })));
    for (const changes of [{ title: 'C' }, { done: false }, { done: true }]) {
      await ada.patch(path, changes);
    }
    await app.close();

    expect(receiver.calls.map(({ body }) => body.todo.title).sort()).toEqual(['B', 'C']);
    expect(new Set(receiver.calls.map(({ headers }) => headers['idempotency-key'])).size).toBe(2);
  });

  it.each([
    [503, 3],
    [400, 1],
  ])('logs a %d after %d tries with one key, and keeps the URL out', async (status, tries) => {
    const { ada, logs } = await startWithUser();
    receiver.status = status;
    const { requestId } = await completeTodo(ada);

    await eventually(() => failureOf(logs, requestId));
    const keys = receiver.calls.map(({ headers }) => headers['idempotency-key']);
    expect(keys).toEqual(Array(tries).fill(keys[0]));
    expect(logs.text).not.toContain('s3cret');
  });

  it('degrades while the receiver is down, leaves it alone, and delivers again after', async () => {
    const { app, api, ada, logs } = await startWithUser({ WEBHOOK_COOLDOWN: '1h' });
    const completeFive = async () => {
      const requests = await Promise.all(Array.from({ length: 5 }, () => completeTodo(ada)));
      await eventually(() => requests.map(({ requestId }) => failureOf(logs, requestId)));
    };
    receiver.status = 0;
    await completeFive();
    expect(await api.get('/health')).toMatchObject({
      status: 200,
      body: {
        status: 'DEGRADED',
        components: { database: { status: 'UP' }, circuits: { status: 'DEGRADED' } },
      },
    });

    await completeFive();
    expect(receiver.calls).toHaveLength(5 * 3);

    receiver.status = 200;
    app.get(ResilienceRegistry).circuit('webhook').reset();
    const { requestId } = await completeTodo(ada);
    await received(5 * 3 + 1);
    expect(receiver.calls.at(-1).headers['x-request-id']).toBe(requestId);
    expect((await api.get('/health')).body.status).toBe('UP');
  });

  it('recovers by itself after the cooldown', async () => {
    const { app, api, ada } = await startWithUser({ WEBHOOK_COOLDOWN: '200ms' });
    const breaker = app.get(ResilienceRegistry).circuit('webhook');
    receiver.status = 503;
    await Promise.all(Array.from({ length: 5 }, () => completeTodo(ada)));
    await eventually(() => expect(breaker.state).toBe('half-open'));

    receiver.status = 200;
    const { requestId } = await completeTodo(ada);
    await eventually(() => expect(breaker.state).toBe('closed'));
    expect(receiver.calls.at(-1).headers['x-request-id']).toBe(requestId);
    expect((await api.get('/health')).body.status).toBe('UP');
  });
});
