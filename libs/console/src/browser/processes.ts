import type { ConsoleState } from '../console-state.js';
import { History } from './history.js';

const MAX_PROCESSES = 50;
/** A process that has been silent for this long, while others answer, is taken to be gone. */
const GONE_AFTER_MS = 30_000;

/** The last answer of one process. */
export interface Report {
  readonly state: ConsoleState;
  readonly history: History;
  /** By the browser's clock. */
  readonly receivedAt: number;
}

/**
 * Keeps the answers of each process apart. Behind a load balancer any process may answer, and a
 * chart of their mixed totals would be noise.
 */
export class Processes {
  readonly reports = new Map<string, Report>();
  shownId = '';

  get shown(): Report | undefined {
    return this.reports.get(this.shownId);
  }

  add(state: ConsoleState, receivedAt: number): void {
    const { id, uptimeMs } = state.process;
    const history = this.reports.get(id)?.history ?? new History();
    history.add(state);
    for (const [otherId, other] of this.reports) {
      const silentMs = receivedAt - other.receivedAt;
      const hasRestarted = uptimeMs < silentMs;
      if (silentMs > GONE_AFTER_MS || hasRestarted) this.reports.delete(otherId);
    }
    if (this.reports.has(id) || this.reports.size < MAX_PROCESSES) {
      this.reports.set(id, { state, history, receivedAt });
    }
    if (!this.shown) this.shownId = id;
  }
}
