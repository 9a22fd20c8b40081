import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { bundled } from '#test/bundle';
import { eventually } from '#test/net';

/** A process that runs instance.js. Ask it one thing at a time. */
export class Instance {
  private static readonly all = new Set<Instance>();
  readonly child;
  stderr = '';
  stateAtBoot;

  private constructor(options) {
    const argv = [JSON.stringify({ threshold: 3, cooldownMs: 600_000, ...options })];
    this.child = fork(bundled(join(__dirname, 'instance.js')), argv, {
      execArgv: [],
      silent: true,
    });
    this.child.stderr.on('data', (chunk) => (this.stderr += chunk));
    Instance.all.add(this);
  }

  static async start(options) {
    const instance = new Instance(options);
    instance.stateAtBoot = await instance.answer();
    return instance;
  }

  /** Gives what they wrote to stderr. */
  static async killAll() {
    const instances = [...Instance.all];
    Instance.all.clear();
    await Promise.all(instances.map((instance) => instance.kill()));
    return instances.map(({ stderr }) => stderr).join('');
  }

  ask(action, argument?) {
    this.child.send([action, argument]);
    return this.answer();
  }

  async kill() {
    if (this.child.kill('SIGKILL')) await once(this.child, 'exit');
  }

  private answer(): Promise<string> {
    return new Promise((resolve, reject) => {
      const died = () => reject(new Error(`The instance died:\n${this.stderr}`));
      this.child.once('close', died).once('message', ([answer]) => {
        this.child.off('close', died);
        resolve(answer);
      });
    });
  }
}

export const askAll = (fleet, action, argument?) =>
  Promise.all(fleet.map((instance) => instance.ask(action, argument)));

export const allBecome = (fleet, state) =>
  eventually(async () => expect(await askAll(fleet, 'state')).toEqual(fleet.map(() => state)));

/** What an instance has logged about the store. */
export async function outagesOf(instance) {
  const logs = await instance.ask('logs');
  return logs.flatMap((line) => /store is (unavailable|back)/.exec(line)?.[1] ?? []);
}
