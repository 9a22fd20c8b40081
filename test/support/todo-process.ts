import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { bundled } from './bundle.js';
import { LogLines } from './logs.js';
import { eventually } from './net.js';
import { TodoClient } from './todo-client.js';

const MAIN = join(__dirname, '../../dist/apps/todo-api/main.js');

const processes: TodoProcess[] = [];
const folders: string[] = [];

// Importing this file is all the clean-up that a spec needs.
afterEach(() => Promise.all(processes.splice(0).map((app) => app.stop('SIGKILL'))));
afterAll(() => folders.forEach((folder) => rmSync(folder, { recursive: true, force: true })));

/** An empty folder, removed after the spec file. */
export function scratchFolder() {
  folders.push(mkdtempSync(join(tmpdir(), 'keel-todo-')));
  return folders.at(-1)!;
}

export interface Launch {
  /** The whole environment, beside `PORT=0` and a `DATABASE_TIMEOUT` fit for a busy machine. */
  env?: Record<string, string>;
  args?: string[];
  /** Default: an empty folder, so a new SQLite database and no `.env`. */
  cwd?: string;
  /** Runs the files of the build as `npm start` does. Default: a bundle of them, which starts sooner. */
  unbundled?: boolean;
}

/** The built todo-api as a process. It is killed after the test, if it is still there. */
export class TodoProcess {
  readonly stdout = new LogLines();
  stderr = '';
  /** The exit code, or null after a fatal signal. */
  readonly exited: Promise<number | null>;
  /** Set by `start`. */
  api!: TodoClient;
  private readonly child: ChildProcess;

  constructor({ env, args = [], cwd = scratchFolder(), unbundled }: Launch = {}) {
    this.child = spawn(process.execPath, [unbundled ? MAIN : bundled(MAIN), ...args], {
      cwd,
      env: { PORT: '0', DATABASE_TIMEOUT: '30s', ...env },
    });
    this.child.stdout!.setEncoding('utf8').pipe(this.stdout);
    this.child.stderr!.setEncoding('utf8').on('data', (text) => (this.stderr += text));
    this.exited = once(this.child, 'close').then(([code]) => code);
    processes.push(this);
  }

  /** Waits until it listens; `api.url` says where. */
  static async start(launch?: Launch) {
    const app = new TodoProcess(launch);
    const url = await eventually(() => {
      const found = /Listening on (http:\/\/[\w.:[\]]+)/.exec(app.stdout.text)?.[1];
      if (found || app.child.exitCode !== null) return found;
      throw new Error(`todo-api does not listen:\n${app.stdout.text}${app.stderr}`);
    }, 50_000);
    if (!url) throw new Error(`todo-api exited with ${await app.exited}:\n${app.stderr}`);
    app.api = new TodoClient(url);
    return app;
  }

  /** Runs it to its end, for a start that is meant to fail. */
  static async run(launch?: Launch) {
    const app = new TodoProcess(launch);
    return { code: await app.exited, stdout: app.stdout.text, stderr: app.stderr };
  }

  /** Gives the exit code. */
  stop(signal: NodeJS.Signals = 'SIGTERM') {
    this.child.kill(signal);
    return this.exited;
  }
}
