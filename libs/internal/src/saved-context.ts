import { AsyncResource } from 'node:async_hooks';

/** The async context in which it was made, to come back to with `runInAsyncScope`. */
export class SavedContext extends AsyncResource {
  /** Without this, Jest's `--detectOpenHandles` takes it for something that holds the process. */
  hasRef(): boolean {
    return false;
  }
}
