import type { Agent } from 'supertest';

const login = (http: Agent, password = 'correct') =>
  http.post('/api/auth/login').send({ email: 'ada@example.com', password });

export async function signIn(http: Agent) {
  const { body } = await login(http).expect(200);
  return { authorization: `Bearer ${body.token}` };
}

const graphql = async (http: Agent, query: string) =>
  (await http.post('/graphql').send({ query })).body;

export const FILTER_TEST = 'the filter shapes every error';

/** The application's own end-to-end tests. Like the application, they know nothing of nest-keel. */
export const END_TO_END_TESTS: Record<string, (http: Agent) => Promise<void>> = {
  async [FILTER_TEST](http) {
    await http
      .get('/api/notes/99')
      .expect(404, { statusCode: 404, message: 'Note 99 not found', path: '/api/notes/99' });
    await http.get('/api/notes/export').expect(500, {
      statusCode: 500,
      message: 'Internal server error',
      path: '/api/notes/export',
    });
  },

  async 'errors keep their status'(http) {
    await http.delete('/api/notes/1').expect(403);
    await http.get('/api/notes/99').expect(404);
    await http.get('/api/nothing').expect(404);
    await http.get('/outside-the-prefix').expect(404);
    await http.get('/api/notes/export').expect(500);
    await http.get('/api/notes/%zz').expect(400);
    await http.patch('/api/notes/1').type('json').send('{"title":').expect(400);
  },

  async 'Passport lets in the bearer of a token, and nobody else'(http) {
    await http
      .get('/api/auth/me')
      .set(await signIn(http))
      .expect(200, { id: 1, email: 'ada@example.com' });
    await http.get('/api/auth/me').expect(401);
    await http.get('/api/auth/me').set('authorization', 'Bearer forged').expect(401);
    expect((await login(http, 'wrong').expect(401)).body.message).toBe('Wrong password');
  },

  async 'the third request for a new password is throttled'(http) {
    await http.post('/api/auth/forgot').expect(201);
    await http.post('/api/auth/forgot').expect(201);
    await http.post('/api/auth/forgot').expect(429).expect('retry-after', /^\d+$/);
  },

  async 'valid input is transformed'(http) {
    const note = { title: ' Milk ', tags: ['shop'], place: { city: 'Oslo' }, pinned: true };
    const created = await http
      .post('/api/notes')
      .set(await signIn(http))
      .send(note)
      .expect(201);
    expect(created.body).toEqual({ ...note, id: expect.any(Number), title: 'Milk' });
    await http
      .patch('/api/notes/1')
      .send({ tags: [] })
      .expect(200, { id: 1, title: 'First', tags: [] });
    await http.get('/api/notes').expect(200, { query: { limit: 10 } });
    await http.get('/api/notes?limit=5&ids=1,2').expect(200, { query: { limit: 5, ids: [1, 2] } });
  },

  async 'invalid input gets a list of messages'(http) {
    const messages = async (request) => (await request.expect(400)).body.message;
    const note = { title: 'x'.repeat(21), place: { city: '' } };
    expect(
      await messages(
        http
          .post('/api/notes')
          .set(await signIn(http))
          .send(note),
      ),
    ).toEqual([
      'title must be shorter than or equal to 20 characters',
      'place.city should not be empty',
    ]);
    expect(await messages(http.patch('/api/notes/1').send({ tags: [1] }))).toEqual([
      'each value in tags must be a string',
    ]);
    expect(await messages(http.get('/api/notes?limit=51'))).toEqual([
      'limit must not be greater than 50',
    ]);
    await http.get('/api/notes/abc').expect(400);
  },

  async 'Swagger describes the mapped types'(http) {
    const { schemas } = (await http.get('/docs-json').expect(200)).body.components;
    expect(schemas.CreateNoteDto.required).toEqual(['title']);
    expect(Object.keys(schemas.UpdateNoteDto.properties)).toEqual(['title', 'tags']);
    expect(schemas.UpdateNoteDto.required).toBeUndefined();
  },

  async 'a file is uploaded'(http) {
    await http
      .post('/api/files')
      .field('caption', 'A list')
      .attach('file', Buffer.from('milk'), 'list.txt')
      .expect(201, { name: 'list.txt', text: 'milk', caption: 'A list' });
  },

  async 'a webhook gets its raw body'(http) {
    await http
      .post('/api/webhooks')
      .type('json')
      .send('{ "a": 1 }')
      .expect(201, { body: { a: 1 }, raw: '{ "a": 1 }' });
    const form = await http.post('/api/webhooks').type('form').send('a[b]=1').expect(201);
    expect(form.body.raw).toBe('a[b]=1');
  },

  async 'GraphQL answers queries, mutations and mistakes'(http) {
    expect(await graphql(http, '{ note(id: 1) { title } }')).toEqual({
      data: { note: { title: 'First' } },
    });
    const add = (title) =>
      graphql(http, `mutation { addNote(input: { title: "${title}", colour: "red" }) { colour } }`);
    expect(await add('Tea')).toEqual({ data: { addNote: { colour: 'red' } } });
    expect((await add('x'.repeat(21))).errors).toMatchObject([
      { extensions: { code: 'BAD_REQUEST' } },
    ]);
    expect((await graphql(http, '{ note(id: 99) { title } }')).errors).toMatchObject([
      { message: 'Note 99 not found' },
    ]);
  },

  async 'a new note reaches the event stream through a listener'(http) {
    await http
      .post('/api/notes')
      .set(await signIn(http))
      .send({ title: 'Streamed' })
      .expect(201);
    const stream = await http
      .get('/api/notes/activity?title=Streamed')
      .expect('content-type', /event-stream/);
    expect(stream.text).toContain('event: created\nid: 1\ndata: {"title":"Streamed"}\n\n');
  },

  async 'a browser may call from the allowed origin'(http) {
    await http
      .options('/api/notes')
      .set({ origin: 'https://notes.example', 'access-control-request-method': 'POST' })
      .expect(204)
      .expect('access-control-allow-origin', 'https://notes.example');
  },
};
