import { Injectable } from '@nestjs/common';

/** Whether this application has begun to shut down. `RequestContextModule` provides it. */
@Injectable()
export class ShutdownState {
  private begun = false;

  /** True from the first signal under `serve`, or from `app.close()`. It never turns back. */
  get isShuttingDown(): boolean {
    return this.begun;
  }

  /** Marks the start of a shutdown, for code that handles signals without `serve`. */
  begin(): void {
    this.begun = true;
  }
}
