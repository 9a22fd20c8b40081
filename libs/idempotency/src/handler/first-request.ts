import type { IncomingMessage } from 'node:http';
import { finished, Readable } from 'node:stream';
import { StreamableFile } from '@nestjs/common';
import { currentCancellation } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { toHttpException } from 'nest-keel/http-server';
import { nextFilteredReply } from '../answer/filtered-reply.js';
import { HandlerHead } from '../answer/handler-head.js';
import { isFinalError, isFinalReply } from '../answer/is-final.js';
import {
  type Head,
  isStream,
  type KeptAnswer,
  type KeptReply,
  toKeptReply,
} from '../answer/kept-answer.js';
import { type Reply, responseOf } from '../answer/reply.js';
import { asSerialized } from '../answer/serializer.js';
import type { IdempotencySettings } from '../idempotency.options.js';
import type { UploadDigest } from '../request/upload-digest.js';
import { hasUnreadBody, watchUpload } from '../request/upload.js';
import type { Lease } from '../store/lease.js';
import type { HandlerRun } from './handler-run.js';

const LOST: KeptAnswer = { kind: 'lost' };

export interface Exchange {
  readonly request: IncomingMessage;
  readonly reply: Reply;
  /** `Controller.method`, for messages. */
  readonly place: string;
}

/** Serves the request that has claimed a key, and then keeps its answer or frees the key. */
export class FirstRequest {
  private readonly head: HandlerHead;
  private readonly upload: UploadDigest | undefined;

  constructor(
    private readonly settings: IdempotencySettings,
    private readonly exchange: Exchange,
    private readonly lease: Lease,
    private readonly run: HandlerRun,
  ) {
    const { request, reply } = exchange;
    this.head = new HandlerHead(reply);
    this.upload = hasUnreadBody(request) ? watchUpload(request) : undefined;
  }

  /** @param handle Runs the other interceptors, the pipes and the handler. */
  async serve(handle: () => Promise<unknown>): Promise<unknown> {
    // The caller got a 504 while the store was asked, so the work is left for the repeat.
    if (responseOf(this.exchange.reply).headersSent) return this.lease.release();
    let value: unknown;
    try {
      value = await this.unlessUploadBreaks(this.run.enter(handle));
    } catch (error) {
      this.run.abandon();
      // Not awaited, because it waits for the filter that this error is on its way to.
      void this.answerToError(error).then((answer) => this.settle(answer));
      throw error;
    }
    if (isStream(value)) return this.refuseStream(value);
    const answer = this.answerToValue(value);
    // Awaited, so that a caller who has the answer finds it kept.
    if (answer || !this.run.isRunning) await this.settle(answer);
    else void this.answerToLateEnd().then((late) => this.settle(late));
    return value;
  }

  /** An interceptor that reads an upload may wait for good when the caller hangs up halfway. */
  private unlessUploadBreaks(result: Promise<unknown>): Promise<unknown> {
    if (!this.upload) return result;
    return new Promise((resolve, reject) => {
      result.then(resolve, reject);
      finished(this.exchange.request, () => {
        if (!this.isUploadBroken() || !this.run.abandon()) return;
        reject(AppError.cancelled('The client went away'));
      });
    });
  }

  private isUploadBroken(): boolean {
    return this.upload !== undefined && this.exchange.request.readableAborted;
  }

  private answerToValue(value: unknown): KeptAnswer | undefined {
    const head = this.head.read();
    if (!head) return this.lose(new Error('The handler sent its reply by itself: return it'));
    if (!isFinalReply(head)) return undefined;
    return this.toAnswer('returned', head, asSerialized(this.exchange.reply, value));
  }

  private async answerToError(error: unknown): Promise<KeptAnswer | undefined> {
    // The error is then a timeout around the handler, and says nothing of how that ends.
    if (this.run.isRunning) return this.answerToLateEnd();
    const isAborted = currentCancellation()?.aborted === true;
    if (this.isUploadBroken()) return undefined;
    const sent = await nextFilteredReply(this.exchange.reply, this.settings.clock);
    const head = sent?.head ?? { status: toHttpException(error).getStatus(), headers: {} };
    // After an abort, a 5xx is most likely what some client library made of the signal.
    if (!isFinalError(error, head) || (isAborted && head.status >= 500)) return undefined;
    return sent
      ? this.toAnswer('filtered', head, sent.body)
      : { kind: 'failed', status: head.status };
  }

  /** The handler's own result is never kept: the interceptors that hide parts of it have left. */
  private async answerToLateEnd(): Promise<KeptAnswer | undefined> {
    if (!(await this.run.succeedsLate())) return undefined;
    return this.lose(new Error('The handler succeeded after a timeout around it had answered'));
  }

  private async refuseStream(stream: unknown): Promise<never> {
    const source = stream instanceof StreamableFile ? stream.getStream() : stream;
    if (source instanceof Readable) source.destroy();
    await this.settle(LOST);
    throw new TypeError(
      `@Idempotent on ${this.exchange.place}: a stream cannot be kept for a repeat. ` +
        'Return a value, such as the URL of the download',
    );
  }

  private toAnswer(kind: KeptReply['kind'], head: Head, body: unknown): KeptAnswer {
    try {
      return toKeptReply(kind, head, body, this.settings.maxAnswerBytes);
    } catch (error) {
      return kind === 'returned' ? this.lose(error) : { kind: 'failed', status: head.status };
    }
  }

  private lose(reason: unknown): KeptAnswer {
    const message = `@Idempotent on ${this.exchange.place}: the answer cannot be kept, so a repeat gets 410`;
    this.settings.sink.error(message, reason);
    return LOST;
  }

  private settle(answer: KeptAnswer | undefined): Promise<void> {
    this.run.stopFollowing();
    if (answer) return this.lease.keep({ answer, upload: this.upload?.summary() });
    return this.lease.release();
  }
}
