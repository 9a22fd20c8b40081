import type { Counts, Load } from '../../console-state.js';
import { create, setOptionalText, setText, type View } from '../dom.js';
import { formatName } from '../format.js';
import type { Series } from '../history.js';
import { Chart } from './chart.js';
import { countFigures, figureList, loadFigures } from './figures.js';

export interface LoadItem extends Load {
  readonly id: string;
  readonly name: string;
  readonly note: string;
  readonly counts: Counts;
  readonly series: Series;
}

/** One line for a route, or for a policy that is no breaker. */
export class LoadRow implements View<LoadItem> {
  private readonly name = create('h3', 'name');
  private readonly note = create('p', 'muted');
  private readonly load = figureList();
  private readonly counts = figureList();
  private readonly chart = new Chart(26);
  readonly element = create(
    'li',
    'row',
    create('div', '', this.name, this.note),
    this.load.element,
    this.counts.element,
    this.chart.element,
  );

  update(item: LoadItem): void {
    setText(this.name, formatName(item.name));
    setOptionalText(this.note, item.note);
    this.load.update(loadFigures(item));
    this.counts.update(countFigures(item.counts));
    this.chart.update(item.series);
  }
}
