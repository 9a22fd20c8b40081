// Jest's environment for a mutant. It skips the rest of a spec file once a test has failed, because
// one failure kills a mutant, and it tells a test that hangs from one that is slow.
import { performance } from 'node:perf_hooks';
import { clearInterval, setInterval } from 'node:timers';
import QuickEnvironment from './jest-environment.js';

/** A busy machine makes a test slow, but not idle. A limit on elapsed time would kill by chance. */
const MAX_IDLE_MS = 1_000;

async function unlessIdle(run) {
  const start = performance.eventLoopUtilization();
  let timer;
  const hang = new Promise((_, reject) => {
    timer = setInterval(() => {
      if (performance.eventLoopUtilization(start).idle < MAX_IDLE_MS) return;
      reject(new Error(`Exceeded timeout: the test was idle for ${MAX_IDLE_MS} ms`));
    }, 100);
  });
  try {
    await Promise.race([run(), hang]);
  } finally {
    clearInterval(timer);
  }
}

export default class MutationEnvironment extends QuickEnvironment {
  #hasFailed = false;

  handleTestEvent({ name, test }) {
    if (name === 'test_done' && test.errors.length > 0) this.#hasFailed = true;
    if (name !== 'test_start') return;
    if (this.#hasFailed) test.mode = 'skip';
    const { fn } = test;
    // A function with a parameter ends by calling it, and is left to Stryker's own time limit.
    if (fn?.length === 0) test.fn = () => unlessIdle(fn);
  }
}
