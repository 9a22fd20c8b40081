// Skips the rest of a spec file once a test has failed, because one failure kills a mutant.
import QuickEnvironment from './jest-environment.js';

export default class MutationEnvironment extends QuickEnvironment {
  #hasFailed = false;

  handleTestEvent({ name, test }) {
    if (name === 'test_done' && test.errors.length > 0) this.#hasFailed = true;
    if (name === 'test_start' && this.#hasFailed) test.mode = 'skip';
  }
}
