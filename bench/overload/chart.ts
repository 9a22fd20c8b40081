import { ADAPTERS, type Contender, CONTENDERS, SURGE, SURGES } from './scenario.js';
import { type SurgeResult, usefulShare } from './surges.js';

const [WIDTH, HEIGHT, LEFT, TOP] = [880, 800, 60, 120];
const PANEL = { width: 370, height: 110, columnStep: 426, rowStep: 170, maxShare: 1.2 };
const [INK, MUTED, GRID] = ['#1f2328', '#59636e', '#d8dee4'];
const BIN_MS = 500;

/** From the Okabe-Ito palette, which colour-blind readers can tell apart. */
const STYLES: Record<Contender, string> = {
  'no protection': 'stroke="#d55e00"',
  'under-pressure': 'stroke="#e69f00" stroke-dasharray="6 4"',
  'nest-keel': 'stroke="#0072b2"',
};

const xOf = (atMs: number): number => Math.round((PANEL.width * atMs) / SURGE.endMs);
const yOf = (share: number): number =>
  Math.round(PANEL.height * (1 - Math.min(share / PANEL.maxShare, 1)));

function text(x: number, y: number, content: string, attributes = ''): string {
  return `<text x="${x}" y="${y}" ${attributes}>${content}</text>`;
}

function stroke(contender: Contender, path: string): string {
  return `<path d="${path}" fill="none" stroke-width="2.5" stroke-linejoin="round" ${STYLES[contender]}/>`;
}

function curve(result: SurgeResult): string {
  const points = Array.from({ length: SURGE.endMs / BIN_MS }, (_, bin) => {
    const share = usefulShare(result, bin * BIN_MS, (bin + 1) * BIN_MS);
    return `${xOf((bin + 0.5) * BIN_MS)} ${yOf(share)}`;
  });
  return stroke(result.contender, `M${points.join('L')}`);
}

function panel(title: string, results: SurgeResult[]): string[] {
  const [from, until] = [xOf(SURGE.fromMs), xOf(SURGE.untilMs)];
  return [
    text(0, -8, title, `fill="${INK}" font-weight="bold"`),
    `<rect x="${from}" width="${until - from}" height="${PANEL.height}" fill="#f6f1ef"/>`,
    ...[0, 0.5, 1].flatMap((share) => [
      `<path d="M0 ${yOf(share)}H${PANEL.width}" stroke="${GRID}"/>`,
      text(-8, yOf(share) + 4, `${100 * share}%`, 'text-anchor="end"'),
    ]),
    ...[0, 3, 6, 9, 12].map((second) =>
      text(xOf(second * 1000), PANEL.height + 18, `${second} s`, 'text-anchor="middle"'),
    ),
    ...results.map(curve),
  ];
}

/** Useful answers over time for each surge and adapter, as an SVG document. */
export function drawChart(results: SurgeResult[]): string {
  const title = 'Useful answers, as a share of capacity';
  const panels = SURGES.flatMap((surge, row) =>
    ADAPTERS.flatMap((adapter, column) => [
      `<g transform="translate(${LEFT + column * PANEL.columnStep} ${TOP + row * PANEL.rowStep})">`,
      ...panel(
        `${surge.title}, ${adapter}`,
        results.filter((result) => result.surge === surge && result.adapter === adapter),
      ),
      '</g>',
    ]),
  );
  const legend = CONTENDERS.flatMap((contender, index) => {
    const x = LEFT + index * 170;
    return [stroke(contender, `M${x} 74h26`), text(x + 34, 78, contender, `fill="${INK}"`)];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT}" viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" font-family="Helvetica, Arial, sans-serif" font-size="13" fill="${MUTED}">`,
    `<title>${title}</title>`,
    `<rect width="${WIDTH}" height="${HEIGHT}" fill="#fff"/>`,
    text(LEFT, 30, title, `fill="${INK}" font-size="18" font-weight="bold"`),
    text(
      LEFT,
      50,
      'The surge is shaded. Before and after it, half of capacity is offered. Callers give up after 1 s.',
    ),
    ...legend,
    ...panels,
    '</svg>\n',
  ].join('\n');
}
