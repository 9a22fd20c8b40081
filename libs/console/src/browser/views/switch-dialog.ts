import type { SwitchRequest } from '../../console-state.js';
import type { Api, ApiError } from '../api.js';
import { byId, setOptionalText, setText } from '../dom.js';
import { formatName, formatProcess } from '../format.js';

const OUTCOME_SHOWN_MS = 8000;

const WORDS = {
  isolate: { verb: 'Isolate', done: 'Isolated', effect: 'are refused until somebody resets it' },
  reset: { verb: 'Reset', done: 'Reset', effect: 'reach the dependency again at once' },
};

type Action = keyof typeof WORDS;

export interface SwitchTarget extends SwitchRequest {
  readonly isFleetWide: boolean;
  /** True for the whole of a keyed breaker. */
  readonly hasKeys?: boolean;
}

export function describeTarget({ name, key }: SwitchRequest): string {
  return key === undefined ? formatName(name) : `${formatName(name)}, key ${formatName(key)}`;
}

/** Asks before a breaker is switched, and then says what came of it. */
export class SwitchDialog {
  private readonly dialog = byId<HTMLDialogElement>('confirm');
  private readonly confirm = byId<HTMLButtonElement>('confirm-go');
  private readonly error = byId('confirm-error');
  private outcomeTimer: number | undefined;

  constructor(
    private readonly api: Api,
    private readonly onSwitched: () => void,
  ) {
    byId('confirm-cancel').onclick = () => this.dialog.close();
  }

  ask(action: Action, target: SwitchTarget): void {
    const { verb, effect } = WORDS[action];
    const calls = target.hasKeys ? 'Its calls, for every key,' : 'Its calls';
    const scope = target.isFleetWide
      ? 'This applies to the whole fleet.'
      : 'This applies only to the process that gets the request.';
    setText(byId('confirm-title'), `${verb} ${describeTarget(target)}?`);
    setText(byId('confirm-text'), `${calls} ${effect}. ${scope}`);
    setText(this.confirm, verb);
    setOptionalText(this.error);
    let isSending = false;
    this.confirm.onclick = async () => {
      if (isSending) return;
      isSending = true;
      await this.send(action, target);
      isSending = false;
    };
    // A card that moves while the dialog is open loses the focus that the dialog would give back.
    const opener = document.activeElement as HTMLElement | null;
    this.dialog.onclose = () => opener?.focus();
    this.dialog.showModal();
    // The safe choice has the focus, so that a stray Enter switches nothing.
    byId('confirm-cancel').focus();
  }

  private async send(action: Action, target: SwitchTarget): Promise<void> {
    const sentFrom = this.confirm.onclick;
    // The operator may cancel, and ask about another breaker, before the answer comes.
    const isStillAsking = (): boolean => this.dialog.open && this.confirm.onclick === sentFrom;
    try {
      const { scope, process } = await this.api.switch(action, target);
      const where = scope === 'fleet' ? 'for the whole fleet' : `in ${formatProcess(process)}`;
      if (isStillAsking()) this.dialog.close();
      this.announce(`${WORDS[action].done} ${describeTarget(target)} ${where}.`);
    } catch (error) {
      const { message, status } = error as ApiError;
      const wasRefused = status !== undefined && status >= 400 && status < 500;
      const text = `${message}. ${wasRefused ? 'Nothing was switched' : 'The switch may or may not have happened'}.`;
      if (isStillAsking()) setOptionalText(this.error, text);
      else this.announce(text);
    }
    this.onSwitched();
  }

  private announce(text: string): void {
    setText(byId('outcome'), text);
    clearTimeout(this.outcomeTimer);
    this.outcomeTimer = setTimeout(() => setText(byId('outcome'), ''), OUTCOME_SHOWN_MS);
  }
}
