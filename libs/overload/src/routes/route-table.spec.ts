import { ExemptPaths } from './exempt-paths.js';
import { RouteTable } from './route-table.js';

const table = new RouteTable<string>();
for (const route of [
  'GET /',
  'GET /todos/:id',
  'GET /todos/search',
  'POST /todos/search/:id',
  'GET /todos/:id/tags',
  'ALL /files/*path',
  'GET /users{/:id}',
  'GET /posts/:id?',
  'POST /jobs\\:run',
  'GET /café',
]) {
  const [method, path] = route.split(' ');
  table.add(method, path, route);
}

it.each([
  ['GET /', 'GET /'],
  ['GET /todos/7', 'GET /todos/:id'],
  ['HEAD /todos/7', 'GET /todos/:id'],
  ['GET /Todos//search/', 'GET /todos/search'],
  ['GET /todos/%73earch', 'GET /todos/search'],
  ['GET /todos/a%2Fb', 'GET /todos/:id'],
  ['GET /todos/%FF', 'GET /todos/:id'],
  ['GET /todos/search/tags', 'GET /todos/:id/tags'],
  ['PUT /files/a/b/c', 'ALL /files/*path'],
  ['GET /users', 'GET /users{/:id}'],
  ['GET /users/7', 'GET /users{/:id}'],
  ['GET /posts', 'GET /posts/:id?'],
  ['POST /jobs:run', 'POST /jobs\\:run'],
  ['GET /caf%C3%A9', 'GET /café'],
  ['POST /anything', undefined],
  ['DELETE /todos/7', undefined],
  ['GET /__proto__', undefined],
])('finds for %s the route %s', (request, route) => {
  const [method, path] = request.split(' ');
  expect(table.find(method, path)).toBe(route);
});

it.each([
  ['/metrics', '/metrics/', true],
  ['metrics/', '/metrics', true],
  ['/metrics', '/metrics/all', false],
  ['/hooks/**', '/hooks', true],
  ['/hooks/**', '/hooks/a/b', true],
  ['/hooks/*', '/hooks/a/b', false],
  ['/', '/', true],
  ['/', '/todos', false],
])('the exempt path %s, for %s: %s', (glob, path, expected) => {
  const paths = new ExemptPaths();
  paths.add(glob);
  expect(paths.has(path)).toBe(expected);
});
