import { context } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { ManualClock } from 'nest-keel/testing';
import { MemorySink } from '#test/logs';
import { Tasks } from './index.js';

export { setImmediate as settle } from 'node:timers/promises';

export function setUp(options = {}) {
  const clock = new ManualClock();
  const logs = new MemorySink();
  const sleep = (ms) => new Promise((resolve) => clock.setTimer(() => resolve(ms), ms));
  return { clock, logs, sleep, tasks: new Tasks({ clock, logger: logs, ...options }) };
}

/** Work that runs until it is aborted, and then fails with the reason. */
export function untilAborted({ signal }) {
  return new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
}

export const never = () => new Promise(() => {});

export const failWith = (error) => () => Promise.reject(error);

/** Gives OpenTelemetry an active span for the tests of one file. */
export function useContextManager() {
  beforeAll(() => context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable()));
  afterAll(() => context.disable());
}
