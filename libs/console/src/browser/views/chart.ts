import { create, setText, type View } from '../dom.js';
import { formatDuration, formatNumber } from '../format.js';
import { BARS, type Outcomes, type Series } from '../history.js';

const SVG = 'http://www.w3.org/2000/svg';
const STEP = 5;
const BAR_WIDTH = 4;
/** Keeps one failure among thousands of successes visible. */
const MIN_BAR_HEIGHT = 1;

/** Answers stack up from the axis, and failures and refusals hang down from it. */
const UP = ['succeeded', 'substituted'] as const;
const DOWN = ['failed', 'refused'] as const;

/** A bar chart of calls per second. */
export class Chart implements View<Series> {
  private readonly svg = document.createElementNS(SVG, 'svg');
  private readonly caption = create('p');
  readonly element = create('div', 'chart', this.svg, this.caption);
  private readonly paths = new Map(
    ([...UP, ...DOWN, 'axis'] as const).map((name) => {
      const path = this.svg.appendChild(document.createElementNS(SVG, 'path'));
      path.setAttribute('class', name);
      return [name, path];
    }),
  );

  constructor(private readonly height: number) {
    this.svg.setAttribute('viewBox', `0 -1 ${BARS * STEP} ${height + 2}`);
    // The caption and the figures beside the chart say the same in words.
    this.svg.setAttribute('aria-hidden', 'true');
  }

  update({ bars, spanMs }: Series): void {
    const peakOf = (outcomes: readonly (keyof Outcomes)[]): number =>
      Math.max(...bars.map((bar) => outcomes.reduce((sum, outcome) => sum + bar[outcome], 0)));
    const scale = this.height / (peakOf(UP) + peakOf(DOWN) || 1);
    const axis = this.height - peakOf(DOWN) * scale;
    this.stack(bars, UP, axis, -scale);
    this.stack(bars, DOWN, axis, scale);
    this.paths.get('axis')!.setAttribute('d', `M0 ${axis}H${BARS * STEP}`);
    const peak = formatNumber(peakOf([...UP, ...DOWN]));
    setText(this.caption, `last ${formatDuration(spanMs)}, peak ${peak}/s`);
  }

  private stack(
    bars: Series['bars'],
    outcomes: readonly (keyof Outcomes)[],
    axis: number,
    scale: number,
  ): void {
    const ends = bars.map(() => axis);
    for (const outcome of outcomes) {
      const shapes = bars.map((bar, index) => {
        if (bar[outcome] <= 0) return '';
        const height = Math.sign(scale) * Math.max(MIN_BAR_HEIGHT, bar[outcome] * Math.abs(scale));
        const start = ends[index]!;
        ends[index] = start + height;
        return `M${index * STEP} ${start}h${BAR_WIDTH}v${height}h${-BAR_WIDTH}z`;
      });
      this.paths.get(outcome)!.setAttribute('d', shapes.join(''));
    }
  }
}
