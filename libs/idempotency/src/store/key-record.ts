import type { KeptAnswer } from '../answer/kept-answer.js';
import type { UploadSummary } from '../request/upload-digest.js';

/**
 * What a store holds under a key, as JSON. Processes of different releases read each other's
 * records, so a change here needs a new version of the Redis keys.
 */
export interface KeyRecord {
  /** Of the first request's payload. */
  readonly fingerprint: string;
  /** In a lease: tells its holder from every other. */
  readonly holder?: string;
  /** Absent while the first request runs. */
  readonly answer?: KeptAnswer;
  /** Of a body that was still unread when the fingerprint was taken. */
  readonly upload?: UploadSummary;
}

/** Throws for any other text, so that a damaged record never passes for a free key. */
export function parseRecord(text: string): KeyRecord {
  const record = JSON.parse(text) as Partial<KeyRecord> | null;
  if (typeof record?.fingerprint === 'string') return record as KeyRecord;
  throw new TypeError('The idempotency store holds something that is no lease and no answer');
}
