import { BIN_MS, count, loadOverTime, outageCalls, type Result } from './result.js';
import { type Contender, SCENARIO } from './scenario.js';

const [WIDTH, HEIGHT, LEFT, RIGHT] = [880, 600, 60, 856];
const [INK, MUTED, GRID] = ['#1f2328', '#59636e', '#d8dee4'];

/** From the Okabe-Ito palette, which colour-blind readers can tell apart. */
const STYLES: Record<Contender, { colour: string; dash?: string }> = {
  'plain retries': { colour: '#d55e00' },
  cockatiel: { colour: '#e69f00' },
  'nest-keel local': { colour: '#009e73', dash: '6 4' },
  'nest-keel with Redis': { colour: '#0072b2' },
};

type Point = readonly [atMs: number, value: number];

const round = (value: number): number => Math.round(value * 10) / 10;
const xOf = (atMs: number): number => round(LEFT + ((RIGHT - LEFT) * atMs) / SCENARIO.endMs);

function text(x: number, y: number, content: string, attributes = `fill="${MUTED}"`): string {
  return `<text x="${x}" y="${round(y)}" ${attributes}>${content}</text>`;
}

function stroke(contender: Contender, path: string): string {
  const { colour, dash = 'none' } = STYLES[contender];
  return `<path d="${path}" fill="none" stroke="${colour}" stroke-width="2.5" stroke-linejoin="round" stroke-dasharray="${dash}"/>`;
}

/** A plot with the run's time on the x axis, and a y axis that reaches `highest`. */
class Panel {
  private readonly step: number;
  private readonly max: number;

  constructor(
    private readonly top: number,
    private readonly bottom: number,
    highest: number,
  ) {
    const magnitude = 10 ** Math.floor(Math.log10(Math.max(highest, 6) / 6));
    this.step = magnitude * [1, 2, 5, 10].find((factor) => factor * magnitude * 6 >= highest)!;
    this.max = (Math.floor(highest / this.step) + 1) * this.step;
  }

  yOf(value: number): number {
    return round(this.bottom - ((this.bottom - this.top) * value) / this.max);
  }

  frame(title: string): string[] {
    const { top, bottom } = this;
    const [from, until] = [xOf(SCENARIO.outageFromMs), xOf(SCENARIO.outageUntilMs)];
    const parts = [
      text(LEFT, top - 10, title, `fill="${INK}" font-weight="bold"`),
      `<rect x="${from}" y="${top}" width="${round(until - from)}" height="${bottom - top}" fill="#f6f1ef"/>`,
    ];
    for (let value = 0; value <= this.max; value += this.step) {
      const y = this.yOf(value);
      parts.push(`<path d="M${LEFT} ${y}H${RIGHT}" stroke="${GRID}"/>`);
      parts.push(text(LEFT - 8, y + 4, count(value), `fill="${MUTED}" text-anchor="end"`));
    }
    for (let atMs = 0; atMs <= SCENARIO.endMs; atMs += 3000) {
      parts.push(
        text(xOf(atMs), bottom + 18, `${atMs / 1000} s`, `fill="${MUTED}" text-anchor="middle"`),
      );
    }
    return parts;
  }

  line(contender: Contender, points: Point[]): string {
    return stroke(
      contender,
      `M${points.map(([at, value]) => `${xOf(at)} ${this.yOf(value)}`).join('L')}`,
    );
  }
}

function loadPanel(results: Result[]): string[] {
  const { capacityPerSecond, outageFromMs, outageUntilMs } = SCENARIO;
  const panel = new Panel(116, 336, Math.max(capacityPerSecond, ...results.flatMap(loadOverTime)));
  const capacity = panel.yOf(capacityPerSecond);
  const middle = xOf((outageFromMs + outageUntilMs) / 2);
  return [
    ...panel.frame('Calls per second that reach the dependency'),
    `<path d="M${LEFT} ${capacity}H${RIGHT}" stroke="${MUTED}" stroke-dasharray="2 3"/>`,
    text(LEFT + 6, capacity - 6, 'its capacity'),
    text(
      middle,
      panel.yOf(capacityPerSecond / 2),
      'the dependency is down',
      `fill="${MUTED}" text-anchor="middle"`,
    ),
    ...results.map((result) =>
      panel.line(
        result.contender,
        loadOverTime(result).map((load, bin) => [(bin + 0.5) * BIN_MS, load]),
      ),
    ),
  ];
}

/** The breakers get their own plot: on the scale of plain retries, they could not be told apart. */
function totalsPanel(results: Result[]): string[] {
  const totalOf = (result: Result): number => outageCalls(result).length;
  const [plain, ...breakers] = results.toSorted((a, b) => totalOf(b) - totalOf(a)) as [
    Result,
    ...Result[],
  ];
  const panel = new Panel(400, 566, totalOf(breakers[0]!));
  const beyond = `${plain.contender}: ${count(totalOf(plain))}, off this scale`;
  const parts = panel.frame(`Running total during the outage (${beyond})`);
  let labelY = 0;
  for (const result of breakers) {
    const total = totalOf(result);
    const steps = outageCalls(result).flatMap((at, before): Point[] => [
      [at, before],
      [at, before + 1],
    ]);
    parts.push(panel.line(result.contender, [...steps, [SCENARIO.outageUntilMs, total]]));
    labelY = Math.max(labelY + 16, panel.yOf(total) + 4);
    const label = `<tspan font-weight="bold">${count(total)}</tspan> ${result.contender}`;
    parts.push(
      text(
        xOf(SCENARIO.outageUntilMs) + 8,
        labelY,
        label,
        `fill="${INK}" stroke="#fff" stroke-width="4" paint-order="stroke"`,
      ),
    );
  }
  return parts;
}

/** Load over time, as an SVG document. */
export function drawChart(results: Result[]): string {
  const { processes, requestsPerSecond, retryDelaysMs, threshold, cooldownMs } = SCENARIO;
  const title = `${processes} processes call a dependency that fails and comes back`;
  const settings =
    `${processes * requestsPerSecond} requests a second, ${retryDelaysMs.length + 1} attempts each. ` +
    `Breakers open after ${threshold} failed attempts in a row, for ${cooldownMs / 1000} s.`;
  const legend = results.flatMap(({ contender }, index) => {
    const x = LEFT + index * 170;
    return [stroke(contender, `M${x} 74h26`), text(x + 34, 78, contender, `fill="${INK}"`)];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT}" viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" font-family="Helvetica, Arial, sans-serif" font-size="13">`,
    `<title>${title}</title>`,
    `<rect width="${WIDTH}" height="${HEIGHT}" fill="#fff"/>`,
    text(LEFT, 30, title, `fill="${INK}" font-size="18" font-weight="bold"`),
    text(LEFT, 50, settings),
    ...legend,
    ...loadPanel(results),
    ...totalsPanel(results),
    '</svg>\n',
  ].join('\n');
}
