import type { CircuitStatus, KeyedCircuitState, PolicyState } from '../../console-state.js';
import { create, setText, type View, ViewList } from '../dom.js';
import { formatDuration, formatName, formatNumber } from '../format.js';
import type { Series } from '../history.js';
import { Chart } from './chart.js';
import { countFigures, figureList } from './figures.js';
import { describeTarget, type SwitchDialog, type SwitchTarget } from './switch-dialog.js';

const BADGES = { closed: '✓ Closed', open: '✕ Open', 'half-open': '◐ Half-open' };

export interface BreakerItem {
  readonly policy: PolicyState;
  readonly series: Series;
  /** Whether the state is the fleet's now: the breaker is shared, and the store is up. */
  readonly isFleetWide: boolean;
  readonly canControl: boolean;
}

interface CircuitItem {
  readonly id: string;
  readonly circuit: KeyedCircuitState;
  readonly breaker: BreakerItem;
}

/** A breaker: its state and why, its calls, its switches and its keyed circuits. */
export class BreakerCard implements View<BreakerItem> {
  readonly element = create('li', 'card panel');
  private readonly name = create('h3', 'name');
  private readonly badge = create('span', 'badge');
  private readonly status = create('p');
  private readonly failure = create('p', 'muted');
  private readonly chart = new Chart(48);
  private readonly counts = figureList();
  private readonly keysTitle = create('summary');
  private readonly keys = create('details', '', this.keysTitle);
  private readonly scope = create('p', 'muted');
  private readonly circuits: ViewList<CircuitItem>;
  private readonly switches: Switches;

  constructor(dialog: SwitchDialog) {
    this.switches = new Switches(dialog);
    this.circuits = new ViewList(
      this.keys.appendChild(create('ul')),
      ({ id }) => id,
      () => circuitRow(dialog),
    );
    // Takes the focus when the circuit that has it leaves the list.
    this.element.tabIndex = -1;
    this.element.append(
      create('div', 'spread', this.name, this.badge),
      create('div', '', this.status, this.failure),
      this.chart.element,
      this.counts.element,
      create('div', 'spread', this.scope, this.switches.element),
      this.keys,
    );
  }

  update(item: BreakerItem): void {
    const { policy, isFleetWide } = item;
    const { name, circuits, keys = 0 } = policy;
    this.element.dataset.state = policy.state;
    setText(this.name, formatName(name));
    showState(this.badge, policy);
    setText(this.status, describeBreaker(policy));
    setText(this.failure, describeFailure(policy) ?? 'No failure so far');
    this.chart.update(item.series);
    this.counts.update(countFigures(policy.counts));
    setText(this.scope, isFleetWide ? 'State: the whole fleet' : 'State: this process');
    this.switches.update(item.canControl ? { name, isFleetWide, hasKeys: !!circuits } : undefined);

    this.keys.hidden = !circuits?.length;
    const listed = circuits?.length ?? 0;
    const count = listed < keys ? `${listed} of ${formatNumber(keys)}, open first` : listed;
    setText(this.keysTitle, `Keys (${count})`);
    const items = (circuits ?? []).map((circuit, index) => {
      // Two long keys may be cut to the same text.
      const id = circuit.keyIsCut ? `cut:${index}` : `key:${circuit.key}`;
      return { id, circuit, breaker: item };
    });
    this.circuits.update(items);
  }
}

/** Both buttons stay whatever the state, so that a change of state never takes the focus away. */
class Switches implements View<SwitchTarget | undefined> {
  private readonly buttons = {
    isolate: create('button', '', 'Isolate'),
    reset: create('button', '', 'Reset'),
  };
  readonly element = create('div', 'actions', this.buttons.isolate, this.buttons.reset);

  constructor(private readonly dialog: SwitchDialog) {}

  update(target: SwitchTarget | undefined): void {
    this.element.hidden = !target;
    if (!target) return;
    for (const action of ['isolate', 'reset'] as const) {
      const button = this.buttons[action];
      button.setAttribute('aria-label', `${button.textContent} ${describeTarget(target)}`);
      button.onclick = () => this.dialog.ask(action, target);
    }
  }
}

function circuitRow(dialog: SwitchDialog): View<CircuitItem> {
  const key = create('h4', 'name');
  const badge = create('span', 'badge');
  const details = create('p', 'muted');
  const switches = new Switches(dialog);
  return {
    element: create(
      'li',
      'circuit',
      create('div', 'spread', key, badge),
      create('div', 'spread', details, switches.element),
    ),
    update({ circuit, breaker: { policy, isFleetWide, canControl } }) {
      setText(key, formatName(circuit.key) + (circuit.keyIsCut ? '…' : ''));
      // While the whole breaker is isolated, the state of a key decides nothing.
      const status = policy.isolated ? policy : circuit;
      showState(badge, status);
      const counts = countFigures(circuit.counts).map(([label, count]) => `${count} ${label}`);
      const parts = [describeCooldown(status), describeFailure(circuit), counts.join(', ')];
      setText(details, parts.filter(Boolean).join('. '));
      const isSwitchable = canControl && !circuit.keyIsCut;
      switches.update(
        isSwitchable ? { name: policy.name, key: circuit.key, isFleetWide } : undefined,
      );
    },
  };
}

function showState(
  badge: HTMLElement,
  { state = 'closed', isolated }: Partial<CircuitStatus>,
): void {
  badge.dataset.state = state;
  setText(badge, isolated ? '■ Isolated' : BADGES[state]);
}

function describeBreaker(policy: PolicyState): string {
  const { state, isolated, openKeys, keys = 0 } = policy;
  if (isolated) return 'Held open by hand, until it is reset';
  if (openKeys) return `Refusing calls for ${formatNumber(openKeys)} of ${formatNumber(keys)} keys`;
  if (state === 'open') return `Refusing calls. ${describeCooldown(policy) ?? ''}`;
  return state === 'half-open' ? 'Lets a probe through, to test recovery' : 'Calls pass';
}

function describeCooldown({ cooldownLeftMs }: Partial<CircuitStatus>): string | undefined {
  if (!cooldownLeftMs) return undefined;
  return `Next probe in ${formatDuration(Math.ceil(cooldownLeftMs / 1000) * 1000)}`;
}

function describeFailure({ lastFailure }: Partial<CircuitStatus>): string | undefined {
  if (!lastFailure) return undefined;
  return `Last failure: ${lastFailure.name}${lastFailure.code ? ` (${lastFailure.code})` : ''}`;
}
