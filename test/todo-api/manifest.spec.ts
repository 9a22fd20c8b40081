import { readFileSync } from 'node:fs';

const read = (path) => JSON.parse(readFileSync(path, 'utf8'));

it("asks for the versions of its packages that the repository's tests run on", () => {
  const app = read('apps/todo-api/package.json');
  const { 'nest-keel': _, ...wanted } = { ...app.dependencies, ...app.devDependencies };
  expect(read('package.json').devDependencies).toMatchObject(wanted);
});
