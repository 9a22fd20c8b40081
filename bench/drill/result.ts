import { printTable } from '../harness.js';
import { type Contender, isOutage, SCENARIO } from './scenario.js';

export const BIN_MS = 500;
/** If requests start later than this, the machine was overloaded and the run's figures are unreliable. */
const MAX_LATE_MS = 200;

/** One contender's run. Times are milliseconds into it. */
export interface Result {
  readonly contender: Contender;
  readonly requests: number;
  /** The end time of each request that still failed after its retries. */
  readonly failedAt: number[];
  /** When each call reached the dependency. */
  readonly callsAt: number[];
  /** The longest delay between a request's planned start and its real one. */
  readonly lateMs: number;
}

export const count = (value: number): string => Math.round(value).toLocaleString('en-US');

export const outageCalls = ({ callsAt }: Result): number[] => callsAt.filter(isOutage);

/** Calls per second in each `BIN_MS` of the run. */
export function loadOverTime({ callsAt }: Result): number[] {
  return Array.from({ length: SCENARIO.endMs / BIN_MS }, (_, bin) => {
    const calls = callsAt.filter((atMs) => Math.floor(atMs / BIN_MS) === bin);
    return (calls.length * 1000) / BIN_MS;
  });
}

/** The time from the end of the outage until the last failed request. */
const recoveryMs = ({ failedAt }: Result): number =>
  Math.max(SCENARIO.outageUntilMs, ...failedAt) - SCENARIO.outageUntilMs;

export function printResults(results: Result[]): void {
  printTable(
    'Outage drill',
    ['Contender', 'Calls during the outage', 'Peak load', 'Failed requests', 'Time to recover'],
    results.map((result) => [
      result.contender,
      count(outageCalls(result).length),
      `${count(Math.max(...loadOverTime(result)))}/s`,
      `${count(result.failedAt.length)} of ${count(result.requests)}`,
      `${count(recoveryMs(result))} ms`,
    ]),
  );

  const of = (name: Contender): Result => results.find(({ contender }) => contender === name)!;
  const shared = of('nest-keel with Redis');
  const share = outageCalls(shared).length / outageCalls(of('cockatiel')).length;
  const cooldowns = recoveryMs(shared) / SCENARIO.cooldownMs;
  const against = (value: number, target: number): string =>
    `${value.toFixed(2)} (target: at most ${target}${value > target ? ', missed' : ''})`;
  console.log(`\nWith Redis, calls during the outage against cockatiel's: ${against(share, 0.25)}`);
  console.log(`With Redis, cooldowns until recovery: ${against(cooldowns, 1)}`);
  for (const { contender, lateMs } of results.filter(({ lateMs }) => lateMs > MAX_LATE_MS)) {
    console.log(
      `The machine was too busy for "${contender}": up to ${count(lateMs)} ms late. Run it again.`,
    );
  }
}
