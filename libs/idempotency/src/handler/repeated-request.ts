import { STATUS_CODES } from 'node:http';
import { HttpException } from '@nestjs/common';
import { prepareReplay, responseOf } from '../answer/reply.js';
import { answerNotKept, IdempotencyKeyReusedError, keyInUse } from '../idempotency.errors.js';
import { hasUnreadBody, isSameUpload } from '../request/upload.js';
import type { KeyRecord } from '../store/key-record.js';
import type { Exchange } from './first-request.js';

/** Gives the body for a request whose key holds `first`, or throws the error to answer it with. */
export async function answerRepeat(
  { request, reply }: Exchange,
  fingerprint: string,
  first: KeyRecord,
): Promise<unknown> {
  const { answer, upload } = first;
  if (fingerprint !== first.fingerprint) throw new IdempotencyKeyReusedError();
  if (!answer) throw keyInUse();
  if (upload || hasUnreadBody(request)) {
    if (!(await isSameUpload(request, upload))) throw new IdempotencyKeyReusedError();
  }
  // The deadline may have passed while the store was asked.
  if (responseOf(reply).headersSent) return undefined;

  reply.header('Idempotent-Replayed', 'true');
  if (answer.kind === 'lost') throw answerNotKept();
  if (answer.kind === 'failed') {
    throw new HttpException(STATUS_CODES[answer.status] ?? 'Failed', answer.status);
  }
  return prepareReplay(reply, answer);
}
