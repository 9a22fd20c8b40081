import { Readable } from 'node:stream';
import { runInContext } from 'nest-keel/context';
import { client, connect, ok, redirect, reply, upstream } from '../upstream.fixture.js';

it.each([
  [301, 'POST', 'GET'],
  [302, 'POST', 'GET'],
  [302, 'PUT', 'PUT'],
  [303, 'PUT', 'GET'],
  [307, 'POST', 'POST'],
  [308, 'POST', 'POST'],
])('follows a %i to a %s with a %s', async (status, method, next) => {
  const { http, requests } = await connect([redirect(status, '../b?c'), ok]);
  await http.json('/a/a', { method, json: 1, headers: { authorization: 'kept' } });
  const { body, headers, ...line } = requests[1];
  expect(line).toEqual({ method: next, url: '/b?c' });
  expect([String(body), headers['content-type'], headers.authorization]).toEqual(
    next === 'GET' ? ['', undefined, 'kept'] : ['1', 'application/json', 'kept'],
  );
});

it('follows a Location in raw UTF-8', async () => {
  const raw = (response) => response.socket.end('HTTP/1.1 302 Found\r\nLocation: /ñ\r\n\r\n');
  const { http, requests } = await connect([raw, ok]);
  await http.json('/');
  expect(requests[1].url).toBe('/%C3%B1');
});

it('follows 5, or maxRedirects, and then has the redirect for its reply', async () => {
  const { http, server, requests } = await connect([redirect(302, '/again')]);
  await expect(http.json('/')).rejects.toMatchObject({ code: 'INTERNAL', upstreamStatus: 302 });
  expect(requests).toHaveLength(6);
  expect((await client({ maxRedirects: 0 }).request(server.url)).status).toBe(302);
  expect(requests).toHaveLength(7);
});

it.each([
  ['without a Location', reply(302), {}],
  ['to another scheme', redirect(302, 'mailto:nobody'), {}],
  ['that needs a spent stream', redirect(307, '/'), { method: 'PUT', body: Readable.from('a') }],
])('returns a redirect %s', async (_, handler, options) => {
  const { http, requests } = await connect([handler]);
  expect([(await http.request('/', options)).ok, requests.length]).toEqual([false, 1]);
});

it('lets no credential cross origins, whatever its name, nor come back', async () => {
  const home = await upstream((response) => redirect(307, other.url)(response), ok);
  const other = await upstream(redirect(307, home.url));
  const http = client({
    baseUrl: `${home.url.replace('//', '//ada:SECRET@')}?key=SECRET`,
    headers: { 'X-Api-Key': 'SECRET', Cookie: 'SECRET', 'User-Agent': 'keel' },
  });
  await runInContext({ requestId: 'r1' }, () => http.json('/'));
  expect(home.requests[0].headers).toHaveProperty('authorization');
  for (const request of [other.requests[0], home.requests[1]]) {
    expect(JSON.stringify(request)).not.toMatch(/SECRET|authorization/);
    expect(request.headers).toMatchObject({ 'user-agent': 'keel', 'x-request-id': 'r1' });
  }
});
