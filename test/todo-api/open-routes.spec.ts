import { onEachStack, refusal } from './stacks.fixture.js';

const ORIGIN = 'https://app.example.com';

onEachStack((start) => {
  let api, logs;
  beforeAll(async () => void ({ api, logs } = await start({ CORS_ORIGINS: ORIGIN })));

  it('reports the database and the breakers, without filling the log', async () => {
    const components = { database: { status: 'UP' }, circuits: { status: 'UP' } };
    const up = { status: 200, body: { status: 'UP', components } };
    expect(await api.get('/health')).toMatchObject(up);
    expect(await api.get('/health/ready')).toMatchObject(up);
    expect(await api.get('/health/live')).toMatchObject({ status: 200, body: { status: 'UP' } });
    expect(logs.lines.filter(({ path }) => path?.startsWith('/health'))).toEqual([]);
  });

  it('documents every route, the auth scheme and the error shape', async () => {
    const { paths, components } = (await api.get('/docs-json')).body;
    const operations = Object.entries(paths)
      .filter(([path]) => !path.startsWith('/health'))
      .flatMap(([path, methods]) => Object.keys(methods).map((method) => [method, path]));

    expect(operations.map((pair) => pair.join(' ')).sort()).toEqual([
      ...['delete /todos/{id}', 'get /todos', 'get /todos/{id}', 'get /users'],
      ...['patch /todos/{id}', 'post /todos', 'post /users', 'put /users/{id}/permissions'],
    ]);
    for (const [method, path] of operations) {
      const { responses, security } = paths[path][method];
      const isOpen = `${method} ${path}` === 'post /users';
      expect(security).toEqual(isOpen ? [] : [{ caller: [] }]);
      expect([401 in responses, 403 in responses]).toEqual([!isOpen, !isOpen]);
      const { schema } = responses.default.content['application/json'];
      expect(schema.$ref).toBe('#/components/schemas/ErrorBody');
    }
    expect(components.schemas.ErrorBody.required).toEqual(['code', 'message', 'requestId']);
    expect(components.schemas.TodoChanges.required).toBeUndefined();
    expect(components.schemas.OpenRegistration.required).toEqual(['name', 'email']);
    expect(paths['/todos'].get.parameters).toMatchObject(
      ['limit', 'after', 'done'].map((name) => ({ name, required: false })),
    );
    expect(components.securitySchemes.caller).toMatchObject({ in: 'header', name: 'X-User-ID' });
    expect(paths['/users'].get['x-permissions']).toMatchObject([{ resource: 'todos', bits: [62] }]);
  });

  it('lets the listed origin send X-User-ID and read Link', async () => {
    const browser = api.with({ origin: ORIGIN });
    const preflight = await browser
      .with({ 'access-control-request-method': 'PATCH' })
      .send('OPTIONS', '/todos/1');
    expect(preflight.status).toBe(204);
    expect(preflight.headers.get('access-control-allow-headers')).toMatch(/x-user-id/i);

    const { headers } = await browser.get('/todos');
    expect(headers.get('access-control-allow-origin')).toBe(ORIGIN);
    expect(headers.get('access-control-expose-headers')).toMatch(/link/i);
    const stranger = await api.with({ origin: 'https://other.example.com' }).get('/todos');
    expect(stranger.headers.get('access-control-allow-origin')).toBeNull();
  });

  it('leads from / to the docs', async () => {
    const { status, headers } = await fetch(api.url, { redirect: 'manual' });
    expect([status, headers.get('location')]).toEqual([302, '/docs']);
  });

  it('answers an unknown route in the one error shape', async () => {
    expect(await api.get('/nothing')).toMatchObject(refusal(404, 'NOT_FOUND'));
  });
});
