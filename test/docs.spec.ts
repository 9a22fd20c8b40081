import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { compile } from '#test/compile';

const pages = ['README.md', 'CONTRIBUTING.md']
  .concat(readdirSync('docs', { recursive: true }).map((name) => `docs/${name}`))
  .filter((page) => page.endsWith('.md') && existsSync(page));

// Each snippet is a module of its own. A `<!-- ts ... -->` comment right above it declares stand-ins,
// and one that starts with `// src/<name>.ts` can be imported by the others on its page.
const SNIPPET = /(?:<!-- ts\s((?:(?!-->)[^])*)-->\s*)?^ *```(?:ts|typescript)\n([^]*?)^ *```/gm;

it('compiles every TypeScript snippet', () => {
  const sources = new Map();
  for (const page of pages) {
    const text = readFileSync(page, 'utf8');
    for (const { 1: hidden = '', 2: shown, index } of text.matchAll(SNIPPET)) {
      const line = text.slice(0, index).split('\n').length;
      const file = /^\/\/ src\/([\w.-]+\.ts)\n/.exec(shown)?.[1] ?? `line-${line}.ts`;
      sources.set(resolve(`${page}.d`, file), `${hidden}\n${shown}\nexport {};`);
    }
  }
  expect(sources.size).toBeGreaterThan(0);
  expect(compile(sources)).toBe('');
}, 180_000);

it.each(pages)('%s links to files that exist', (page) => {
  const targets = [...readFileSync(page, 'utf8').matchAll(/\]\((?!https?:)([^)#\s]+)[^)]*\)/g)];
  const broken = targets
    .map((match) => match[1])
    .filter((target) => !existsSync(resolve(dirname(page), target)));
  expect(broken).toEqual([]);
});
