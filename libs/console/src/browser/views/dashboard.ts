import type { PolicyState } from '../../console-state.js';
import { policyId, routeId } from '../../sample-log.js';
import { byId, setOptionalText, setText, ViewList } from '../dom.js';
import { formatKind, formatNumber } from '../format.js';
import type { Outcomes } from '../history.js';
import type { Report } from '../processes.js';
import { BreakerCard, type BreakerItem } from './breaker-card.js';
import { type Figure, figureList } from './figures.js';
import { type LoadItem, LoadRow } from './load-row.js';
import type { SwitchDialog } from './switch-dialog.js';

const STATE_ORDER = ['open', 'half-open', 'closed'];

/** Everything that shows the state of one process. */
export class Dashboard {
  private readonly summary = figureList(byId('summary'));
  private readonly routes = rowList('route-list');
  private readonly policies = rowList('policy-list');
  private readonly breakers: ViewList<BreakerItem>;

  constructor(dialog: SwitchDialog) {
    this.breakers = new ViewList(
      byId('breaker-list'),
      ({ policy }) => policy.name,
      () => new BreakerCard(dialog),
    );
  }

  update(report: Report): void {
    const { state, history } = report;
    const { store, canControl } = state;
    const routes = state.overload?.routes ?? [];
    const breakers = state.policies.filter((policy) => policy.state).sort(openFirst);
    const others = state.policies.filter((policy) => !policy.state);
    const isFleetWide = ({ shared }: PolicyState): boolean => shared && store === 'up';

    this.summary.update(summaryOf(report, breakers));
    this.breakers.update(
      breakers.map((policy) => {
        const series = history.series(policyId(policy));
        return { policy, series, isFleetWide: isFleetWide(policy), canControl };
      }),
    );
    this.routes.update(
      routes
        .map((route) => {
          const id = routeId(route);
          const note = history.recentRates(id).refused > 0 ? '▲ Shedding load' : '';
          return { ...route, id, note, series: history.series(id) };
        })
        .sort(refusingFirst),
    );
    this.policies.update(
      others.map((policy) => {
        const id = policyId(policy);
        const scope = isFleetWide(policy) ? ", with the whole fleet's limit" : '';
        return { ...policy, id, note: formatKind(policy.kind) + scope, series: history.series(id) };
      }),
    );

    const exception = state.policies.some(isFleetWide) ? ", unless marked as the fleet's" : '';
    const rights = canControl ? '' : ' You may view, but not switch.';
    setText(
      byId('scope'),
      `Figures are this process's${exception}. Totals are since its boot.${rights}`,
    );
    const loop = state.overload?.eventLoop;
    const warning = loop?.saturated
      ? `The event loop is saturated. Requests waiting for their turn: ${formatNumber(loop.queued)}.`
      : '';
    setOptionalText(byId('event-loop'), warning);
    byId('store-down').hidden = store !== 'down';
    byId('breakers').hidden = breakers.length === 0;
    byId('routes').hidden = routes.length === 0;
    byId('policies').hidden = others.length === 0;
    byId('empty').hidden = state.policies.length + routes.length > 0;
    byId('dashboard').hidden = false;
  }
}

function rowList(id: string): ViewList<LoadItem> {
  return new ViewList(
    byId(id),
    (item) => item.id,
    () => new LoadRow(),
  );
}

function openFirst(a: PolicyState, b: PolicyState): number {
  const byState = STATE_ORDER.indexOf(a.state!) - STATE_ORDER.indexOf(b.state!);
  return byState || a.name.localeCompare(b.name);
}

/** Goes by the whole chart and not by the present rate, so that the rows do not jump about. */
function refusingFirst(a: LoadItem, b: LoadItem): number {
  const refuses = ({ series }: LoadItem): number => Number(series.bars.some((bar) => bar.refused));
  return refuses(b) - refuses(a) || a.name.localeCompare(b.name);
}

function summaryOf({ state, history }: Report, breakers: PolicyState[]): Figure[] {
  const rate = (ids: string[], outcome: keyof Outcomes): string =>
    `${formatNumber(ids.reduce((sum, id) => sum + history.recentRates(id)[outcome], 0))}/s`;
  const policyIds = state.policies.map(policyId);
  const routeIds = state.overload?.routes.map(routeId);
  const open = breakers.filter((breaker) => breaker.state === 'open').length;
  return [
    ['Breakers open', `${open} of ${breakers.length}`],
    ['Refused by policies', rate(policyIds, 'refused')],
    ['Stale or fallback', rate(policyIds, 'substituted')],
    ...(routeIds ? [['Requests shed', rate(routeIds, 'refused')] as const] : []),
  ];
}
