import { readdirSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { compile } from '#test/compile';

it('compiles the type tests (*.test-d.ts)', () => {
  const paths = readdirSync('libs', { recursive: true })
    .filter((name) => name.endsWith('.test-d.ts'))
    .map((name) => resolve('libs', name));
  expect(paths).not.toHaveLength(0);
  expect(compile(new Map(paths.map((path) => [path, readFileSync(path, 'utf8')])))).toBe('');
}, 180_000);
