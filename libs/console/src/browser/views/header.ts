import { byId, create, setOptionalText, setText, ViewList } from '../dom.js';
import { formatDuration, formatProcess } from '../format.js';
import type { Processes, Report } from '../processes.js';

/** Figures older than this are marked as stale. */
const STALE_AFTER_MS = 5000;

/** Why the last request for the state failed. */
export interface Problem {
  readonly label: 'Disconnected' | 'Signed out';
  /** Missing if the sign-in form explains it. */
  readonly text?: string;
}

/** Says which process the figures are from, and whether they are current. */
export class Header {
  private readonly select = byId<HTMLSelectElement>('process-select');
  private readonly options = new ViewList<Report>(
    this.select,
    ({ state }) => state.process.id,
    () => {
      const element = create('option');
      return {
        element,
        update({ state: { process } }) {
          element.value = process.id;
          setText(element, formatProcess(process));
        },
      };
    },
  );

  constructor(
    private readonly processes: Processes,
    onChosen: () => void,
  ) {
    this.select.onchange = () => {
      processes.shownId = this.select.value;
      onChosen();
    };
  }

  update(problem: Problem | undefined): void {
    const { shown, shownId, reports } = this.processes;
    const ageMs = shown ? Date.now() - shown.receivedAt : 0;
    const trouble = problem?.label ?? (ageMs > STALE_AFTER_MS ? 'Stale' : undefined);
    const label = trouble ?? (shown ? 'Live' : 'Connecting');
    document.body.className = trouble ? 'stale' : label.toLowerCase();
    setText(byId('connection'), label);

    const age = formatDuration(Math.max(1, Math.round(ageMs / 1000)) * 1000);
    const warnings = [problem?.text, trouble && shown && `The figures below are ${age} old.`];
    setOptionalText(byId('problem'), warnings.filter(Boolean).join(' '));

    const open = shown?.state.policies.filter(({ state }) => state === 'open').length;
    const prefix = trouble ?? (open ? `${open} open` : undefined);
    document.title = prefix ? `${prefix} · keel console` : 'keel console';

    if (!shown) return;
    const { process } = shown.state;
    setText(byId('process'), `${formatProcess(process)}, up ${formatDuration(process.uptimeMs)}`);
    this.options.update([...reports.values()]);
    if (this.select.value !== shownId) this.select.value = shownId;
    byId('process-choice').hidden = reports.size < 2;
  }
}
