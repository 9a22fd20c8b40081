import { type ChildProcess, fork } from 'node:child_process';
import { fileURLToPath } from 'node:url';

type Actions = Record<string, (argument: never) => unknown>;

/** Milliseconds on a clock that all processes of the machine share. */
export const now = (): number => Number(process.hrtime.bigint()) / 1e6;

/** Called in a child process: runs the actions that the parent asks for, and exits when it disconnects. */
export function answerParent(actions: Actions): void {
  const answer = async ([name, argument]: [string, never]): Promise<void> => {
    process.send!([await actions[name]!(argument)]);
  };
  // An action that throws ends this process, which the parent reports.
  process.on('message', (message: [string, never]) => void answer(message));
  process.on('disconnect', () => process.exit());
  process.send!([]);
}

/** A process that runs a script which calls `answerParent`. Ask it one thing at a time. */
export class Child<Own extends Actions> {
  private constructor(private readonly child: ChildProcess) {}

  static start<Own extends Actions>(script: URL, count: number): Promise<Child<Own>[]> {
    const start = async (): Promise<Child<Own>> => {
      const one = new Child<Own>(fork(fileURLToPath(script)));
      await one.answer();
      return one;
    };
    return Promise.all(Array.from({ length: count }, start));
  }

  ask<Name extends keyof Own>(
    name: Name,
    ...argument: Parameters<Own[Name]>
  ): Promise<Awaited<ReturnType<Own[Name]>>> {
    this.child.send([name, ...argument]);
    return this.answer();
  }

  stop(): void {
    this.child.disconnect();
  }

  private answer<T>(): Promise<T> {
    return new Promise((resolve, reject) => {
      const died = (): void => reject(new Error('A child process died'));
      this.child.once('exit', died).once('message', ([answer]: [T]) => {
        this.child.off('exit', died);
        resolve(answer);
      });
    });
  }
}
