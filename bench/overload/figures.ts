import type { Contender, Sample } from './scenario.js';

export const isServed = ({ status }: Sample): boolean => status === 200;

export function shareOf(samples: Sample[], counts: (sample: Sample) => boolean): number {
  return samples.filter(counts).length / samples.length;
}

export const percent = (share: number, digits = 1): string => `${(100 * share).toFixed(digits)}%`;

/** The targets are nest-keel's, so only its figures are marked. */
export function judged(contender: Contender, figure: string, isMet: boolean): string {
  return contender === 'nest-keel' && !isMet ? `${figure} (missed)` : figure;
}

export function table(head: string[], rows: string[][]): string {
  return [head, head.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n');
}
