import type { Counts, Load } from '../../console-state.js';
import { create, setText, type View, ViewList } from '../dom.js';
import { formatDuration, formatKind, formatNumber } from '../format.js';

export type Figure = readonly [label: string, value: string];

const COUNT_LABELS: Record<string, string> = {
  successes: 'succeeded',
  failures: 'failed',
  rejections: 'refused',
  fallbacks: 'stale or fallback',
};

/** A list of labelled figures. */
export function figureList(element: HTMLElement = create('dl', 'figures')): ViewList<Figure> {
  return new ViewList(element, ([label]) => label, figureView);
}

/** The totals that are not 0, and always `calls`. */
export function countFigures(counts: Counts): Figure[] {
  return Object.entries(counts)
    .filter(([name, count]) => count > 0 || name === 'calls')
    .map(([name, count]) => [COUNT_LABELS[name] ?? formatKind(name), formatNumber(count)]);
}

export function loadFigures(load: Load): Figure[] {
  const { perMs, queue, timeoutMs } = load;
  const figure = (name: keyof Load, suffix = ''): Figure[] =>
    load[name] === undefined ? [] : [[name, formatNumber(load[name]) + suffix]];
  return [
    ...figure('limit', perMs ? ` per ${formatDuration(perMs)}` : ''),
    ...figure('running'),
    ...figure('queued', queue ? ` of ${formatNumber(queue)}` : ''),
    ...figure('keys'),
    ...(timeoutMs ? [['timeout', formatDuration(timeoutMs)] as const] : []),
  ];
}

function figureView(): View<Figure> {
  const term = create('dt');
  const definition = create('dd');
  return {
    element: create('div', '', term, definition),
    update([label, value]) {
      setText(term, label);
      setText(definition, value);
    },
  };
}
