import { gzipSync } from 'node:zlib';
import { onEachStack, refusal } from './stacks.fixture.js';

const INVALID = refusal(400, 'INVALID_ARGUMENT');
const naming = (field) =>
  refusal(400, 'INVALID_ARGUMENT', { fields: { field: expect.stringMatching(`^${field}\\b`) } });

onEachStack((start) => {
  let api, query, ada, todo;
  beforeAll(async () => {
    ({ api, query } = await start());
    ada = await api.register(['read', 'write', 'admin']);
    todo = `/todos/${(await ada.post('/todos', { title: 'Untouched' })).body.id}`;
  });

  const post = (type, body, headers = {}) =>
    ada.with({ ...(type && { 'content-type': type }), ...headers }).raw('POST', '/todos', body);

  describe('bad input is refused and writes nothing', () => {
    const contents = () =>
      Promise.all(['users', 'user_role', 'todos'].map((table) => query(`select * from ${table}`)));
    let before;
    beforeAll(async () => void (before = await contents()));
    afterEach(async () => expect(await contents()).toEqual(before));

    it.each([
      ['empty', ''],
      ['too long', 'x'.repeat(501)],
      ['a number', 5],
      ['a boolean', true],
      ['null', null],
      ['an array', ['a']],
      ['an object', { a: 1 }],
      ['holding a NUL', 'a\0b'],
      ['holding half an emoji', 'a\ud83d'],
    ])('a title that is %s', async (_, title) => {
      expect(await ada.post('/todos', { title })).toMatchObject(naming('title'));
      expect(await ada.patch(todo, { title, done: true })).toMatchObject(naming('title'));
    });

    it.each([
      [undefined, 'title must be a string'],
      [5, 'title must be a string'],
      ['', expect.stringMatching(/^title .*1.*500/)],
      ['\0', expect.stringMatching(/^title .*NUL/)],
    ])('the title %j, with a message that names the cause', async (title, message) => {
      expect((await ada.post('/todos', { title })).body.message).toEqual(message);
    });

    it.each(['true', 1, null])('%j for done', async (done) => {
      expect(await ada.patch(todo, { title: 'Changed', done })).toMatchObject(naming('done'));
    });

    it.each(['{"title":', "{'title':'a'}", '', 'null', '"a"', '[{"title":"a"}]', '{}'])(
      'the body %j',
      async (body) => expect(await post('application/json', body)).toMatchObject(INVALID),
    );

    it('a body that is too deep or too large', async () => {
      const deep = `{"title":${'['.repeat(7_000)}${']'.repeat(7_000)}}`;
      expect(await post('application/json', deep)).toMatchObject(INVALID);
      expect(await ada.post('/todos', { title: 'a', padding: 'x'.repeat(2 ** 20) })).toMatchObject(
        refusal(413, 'INVALID_ARGUMENT'),
      );
    });

    it.each([undefined, 'text/plain', 'application/x-www-form-urlencoded'])(
      'JSON sent as %s, with a message that names the header',
      async (type) => {
        const { status, body } = await post(type, Buffer.from('{"title":"a"}'));
        expect([400, 415]).toContain(status);
        expect(body.message).toMatch(/Content-Type/);
      },
    );

    it('JSON in a legacy code page, which would be misread', async () => {
      const { status, body } = await post(
        'application/json',
        Buffer.from('{"title":"café"}', 'latin1'),
      );
      expect([status, body.message]).toEqual([400, expect.stringMatching(/UTF-8/i)]);
    });

    it.each([
      ...['abc', '0', '-1', '1.5', '1e0', '0x1', '%00', '%zz', '1%20or%201=1'],
      ...['2147483648', '9007199254740991', '9223372036854775808', '9'.repeat(101)],
    ])('the id %s', async (id) => {
      const replies = [
        await ada.get(`/todos/${id}`),
        await ada.patch(`/todos/${id}`, { done: true }),
        await ada.delete(`/todos/${id}`),
        await ada.put(`/users/${id}/permissions`, { permissions: [] }),
      ];
      for (const reply of replies) {
        expect(reply).toMatchObject(reply.status === 404 ? refusal(404, 'NOT_FOUND') : INVALID);
      }
    });

    it.each([
      ...['limit=0', 'limit=201', 'limit=abc', 'limit=1.5', 'limit=1&limit=2'],
      ...['after=-1', 'after=x', 'after=99999999999999999999', 'done=maybe'],
    ])('the query %s', async (search) => {
      expect(await ada.get(`/todos?${search}`)).toMatchObject(naming(search.split('=')[0]));
    });

    it.each([
      { name: '' },
      { name: 'a\0' },
      { name: 'x'.repeat(201) },
      { email: undefined },
      { email: 'ada' },
      { email: '"\0"@example.com' },
      { email: '\ud83d@example.com' },
      { permissions: 'admin' },
      { permissions: null },
      { permissions: ['root'] },
      { permissions: ['toString'] },
      { permissions: [62] },
      { permissions: [['admin']] },
    ])('a registration with %j', async (fault) => {
      const profile = { name: 'Grace', email: 'grace@example.com', ...fault };
      expect(await api.post('/users', profile)).toMatchObject(naming(Object.keys(fault)[0]));
    });

    it.each([{}, { permissions: ['root'] }])('the grant %j', async (grant) => {
      const reply = await ada.put(`/users/${ada.id}/permissions`, grant);
      expect(reply).toMatchObject(naming('permissions'));
    });
  });

  describe('JSON as people send it', () => {
    const title = 'Café 買い物 😀';
    const json = JSON.stringify({ title });

    it.each([
      ['with a byte-order mark', 'application/json', `\ufeff${json}`],
      ['with a charset', 'Application/JSON; charset="UTF-8"', json],
      ['from a Windows editor', 'application/json', `{\r\n\t"title": "${title}"\r\n}\r\n`],
      ['in UTF-16', 'application/json', Buffer.from(`\ufeff${json}`, 'utf16le')],
      [
        'escaped',
        'application/json',
        '{"title":"Caf\\u00e9 \\u8cb7\\u3044\\u7269 \\ud83d\\ude00"}',
      ],
      ['compressed', 'application/json', gzipSync(json), { 'content-encoding': 'gzip' }],
    ])('%s', async (...[, type, body, headers]) => {
      expect(await post(type, body, headers)).toMatchObject({ status: 201, body: { title } });
    });
  });
});
