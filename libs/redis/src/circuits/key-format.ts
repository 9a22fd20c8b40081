import { createHash } from 'node:crypto';
import type { SharedCircuit } from 'nest-keel/resilience';

/**
 * Old and new releases share one Redis during a rolling update. Fields may be added to v1; any other
 * change to keys, records or messages needs v2.
 */
const FORMAT = 'v1';
const MAX_PART_LENGTH = 200;

/** The key of a circuit. The braces are a cluster hash tag. */
export function keyOf(prefix: string, { name, key }: SharedCircuit): string {
  const parts = key === undefined ? [name] : [name, key];
  return `${prefix}:${FORMAT}:{${parts.map(toPart).join(':')}}`;
}

/** The key of a shared rate limit. No circuit has it, since there the brace follows the version. */
export function rateLimitKeyOf(prefix: string, name: string): string {
  return `${prefix}:${FORMAT}:rate:{${toPart(name)}}`;
}

/** The channel of transitions. All databases of a server share its channels, so the name has `db`. */
export function channelOf(prefix: string, db: number): string {
  return `${prefix}:${FORMAT}:transitions:${db}`;
}

/** Escapes the characters that structure a key, and hashes a text that is too long for one. */
function toPart(text: string): string {
  // Lone surrogates are escaped too, because UTF-8 would turn them all into the same character.
  const escaped = text.replace(
    /[%#:{}\p{Surrogate}]/gu,
    (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`,
  );
  if (escaped.length <= MAX_PART_LENGTH) return escaped;
  return `#${createHash('sha256').update(escaped).digest('hex')}`;
}
