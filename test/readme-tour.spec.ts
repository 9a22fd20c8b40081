import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { ADAPTERS } from '#test/app';
import { describeWith, findProgram } from '#test/programs';
import { TodoProcess } from '#test/todo-process';

const [, tour] = /## A tour[^]*?```sh\n([^]*?)```/.exec(readFileSync('README.md', 'utf8'));
// In the printed answers, … stands for any text.
const answers = [...tour.matchAll(/^#> (.*)$/gm)].map(([, line]) => {
  const literal = line.replace(/[.*+?^${}()|[\]\\]/g, '\\$&');
  return expect.stringMatching(`^ ?${literal.replaceAll('…', '.*')}$`);
});

describeWith(findProgram(['curl']), 'curl')("the README's tour", () => {
  it.each(ADAPTERS)('answers as printed, from the built app on %s', async (HTTP_ADAPTER) => {
    const { api } = await TodoProcess.start({ env: { HTTP_ADAPTER }, unbundled: true });
    const script = tour.replaceAll('localhost:3000', new URL(api.url).host);
    const { stdout } = await promisify(execFile)('bash', ['-ec', script], {
      env: { PATH: process.env.PATH },
    });
    expect(stdout.trimEnd().split('\n')).toEqual(answers);
  });
});
