import { AsyncResource } from 'node:async_hooks';

/** Captures the current async context. `runInAsyncScope` runs a function in it later. */
export class SavedContext extends AsyncResource {
  /** Without this, Jest's `--detectOpenHandles` reports each instance as an open handle. */
  hasRef(): boolean {
    return false;
  }
}
