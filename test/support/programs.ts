import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** The path of one of `names`, on PATH or in `folders`. */
export function findProgram(names: string[], folders: string[] = []): string | undefined {
  return [...(process.env.PATH ?? '').split(delimiter), ...folders]
    .flatMap((folder) => names.map((name) => join(folder, name)))
    .find((path) => existsSync(path));
}

/** `describe` for a suite that needs a program: without it, a notice and a skip, or in CI a failure. */
export function describeWith(program: string | undefined, whatToInstall: string) {
  if (program) return describe;
  if (process.env.CI === 'true') throw new Error(`CI needs ${whatToInstall}`);
  process.stderr.write(`Skipping a suite: install ${whatToInstall} to run it.\n`);
  return describe.skip;
}
