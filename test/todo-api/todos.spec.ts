import { onEachStack, refusal } from './stacks.fixture.js';

onEachStack((start) => {
  let api, ada;
  beforeAll(async () => void ({ api } = await start()));
  beforeEach(async () => void (ada = await api.register()));

  const create = async (title, user = ada) => (await user.post('/todos', { title })).body;

  it('creates, lists, completes and deletes a todo', async () => {
    expect((await ada.get('/todos')).body).toEqual([]);

    const { status, body: todo } = await ada.post('/todos', { title: 'Buy milk' });
    expect(status).toBe(201);
    expect(todo).toEqual({
      id: expect.any(Number),
      title: 'Buy milk',
      done: false,
      createdAt: expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/),
    });
    expect((await ada.get('/todos')).body).toEqual([todo]);

    const path = `/todos/${todo.id}`;
    const done = { status: 200, body: { ...todo, done: true } };
    expect(await ada.patch(path, { done: true })).toMatchObject(done);
    expect(await ada.get(path)).toMatchObject(done);

    expect(await ada.delete(path)).toMatchObject({ status: 204, body: undefined });
    expect(await ada.get(path)).toMatchObject(
      refusal(404, 'NOT_FOUND', {
        message: `Todo ${todo.id} not found`,
        platformCode: 'TODO_NOT_FOUND',
        fields: { id: todo.id },
      }),
    );
    expect((await ada.delete(path)).status).toBe(404);
    expect((await create('Next')).id).toBeGreaterThan(todo.id);
  });

  it('changes only the fields that a PATCH names', async () => {
    let todo = await create('Draft');
    for (const changes of [{ done: true }, { title: 'Final' }, {}, { title: 'B', done: false }]) {
      todo = { ...todo, ...changes };
      expect((await ada.patch(`/todos/${todo.id}`, changes)).body).toEqual(todo);
      expect((await ada.get(`/todos/${todo.id}`)).body).toEqual(todo);
    }
  });

  it('keeps both of two simultaneous changes', async () => {
    for (let round = 0; round < 10; round++) {
      const path = `/todos/${(await create('Draft')).id}`;
      await Promise.all([ada.patch(path, { title: 'Final' }), ada.patch(path, { done: true })]);
      expect((await ada.get(path)).body).toMatchObject({ title: 'Final', done: true });
    }
  });

  it('ignores the fields that a caller may not set', async () => {
    const { body } = await ada.post('/todos', { title: 'A', id: 9e6, done: true, owner_uid: 'x' });
    expect(body.id).not.toBe(9e6);
    expect((await ada.get('/todos')).body).toEqual([{ ...body, done: false }]);
  });

  it("answers 404 for another user's todo, even to an admin, and leaves it alone", async () => {
    const todo = await create('Private');
    const other = await api.register(['read', 'write', 'admin']);
    const path = `/todos/${todo.id}`;

    expect((await other.get('/todos')).body).toEqual([]);
    expect(await other.get(path)).toMatchObject(refusal(404, 'NOT_FOUND'));
    expect(await other.patch(path, { done: true })).toMatchObject(refusal(404, 'NOT_FOUND'));
    expect(await other.delete(path)).toMatchObject(refusal(404, 'NOT_FOUND'));
    expect((await ada.get(path)).body).toEqual(todo);
  });

  it('gives text back exactly as it was sent', async () => {
    const titles = [
      ...['買い物', 'اشترِ الحليب', '👩‍👩‍👧', 'e\u0301 and \u00e9', '\ufeffmark', ' a\r\n\tb ', ' '],
      ...[
        "'); drop table todos; --",
        '$1 ? \\ %_',
        '007',
        'true',
        'x'.repeat(500),
        '😀'.repeat(500),
      ],
    ];
    for (const title of titles) await create(title);
    expect((await ada.get('/todos')).body.map(({ title }) => title)).toEqual(titles);
  });

  describe('paging', () => {
    it('gives 50 by default and up to 200, and links to the rest', async () => {
      const todos = [];
      for (let n = 0; n < 51; n++) todos.push(await create(`Todo ${n}`));

      const first = await ada.get('/todos');
      expect(first.body).toEqual(todos.slice(0, 50));
      expect(first.headers.get('link')).toBe(`</todos?after=${todos[49].id}>; rel="next"`);
      expect(await ada.all('/todos?limit=7')).toEqual(todos);
      for (const limit of [51, 200]) {
        const whole = await ada.get(`/todos?limit=${limit}`);
        expect([whole.body, whole.headers.get('link')]).toEqual([todos, null]);
      }
    });

    it('keeps the filter from page to page', async () => {
      for (const title of 'abcde') {
        await ada.patch(`/todos/${(await create(title)).id}`, { done: 'ace'.includes(title) });
      }
      const titles = async (query) => (await ada.all(`/todos?${query}`)).map(({ title }) => title);
      expect(await titles('limit=1&done=true')).toEqual(['a', 'c', 'e']);
      expect(await titles('limit=1&done=false')).toEqual(['b', 'd']);
    });

    it('skips nothing when the page before is deleted', async () => {
      const [first, second] = [await create('a'), await create('b')];
      await ada.delete(`/todos/${first.id}`);
      expect((await ada.get(`/todos?limit=1&after=${first.id}`)).body).toEqual([second]);
    });
  });
});
