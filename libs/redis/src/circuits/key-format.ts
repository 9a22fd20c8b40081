import { createHash } from 'node:crypto';
import type { SharedCircuit } from 'nest-keel/resilience';

/** Releases share a fleet, so a change to keys, records or messages that is no addition needs v2. */
const FORMAT = 'v1';
const MAX_PART_LENGTH = 200;

/** The braces are a cluster hash tag. */
export function keyOf(prefix: string, { name, key }: SharedCircuit): string {
  const parts = key === undefined ? [name] : [name, key];
  return `${prefix}:${FORMAT}:{${parts.map(toPart).join(':')}}`;
}

/** Channels span the databases of a server, so the name says which one is meant. */
export function channelOf(prefix: string, db: number): string {
  return `${prefix}:${FORMAT}:transitions:${db}`;
}

function toPart(text: string): string {
  // UTF-8 would turn every lone surrogate into one and the same character.
  const escaped = text.replace(
    /[%#:{}\p{Surrogate}]/gu,
    (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`,
  );
  if (escaped.length <= MAX_PART_LENGTH) return escaped;
  return `#${createHash('sha256').update(escaped).digest('hex')}`;
}
