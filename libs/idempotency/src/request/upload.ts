import type { IncomingMessage } from 'node:http';
import { finished } from 'node:stream';
import { announcesBody } from '#internal';
import { UploadDigest, type UploadSummary } from './upload-digest.js';

/** Whether the request has a body that is left for an interceptor or the handler to read. */
export function hasUnreadBody(request: IncomingMessage): boolean {
  // In HTTP/2 a body need not be announced.
  const mayHaveBody = request.httpVersionMajor === 2 || announcesBody(request.headers);
  return mayHaveBody && !request.readableDidRead && !request.readableEnded;
}

/** Hashes whatever others read of the body. A `data` listener would start the flow before they do. */
export function watchUpload(request: IncomingMessage, limit?: number): UploadDigest {
  const digest = new UploadDigest(request.headers['content-type'], limit);
  const emit: (event: string, ...args: unknown[]) => boolean = request.emit.bind(request);
  request.emit = (event: string, ...args: unknown[]) => {
    if (event === 'data') digest.update(toBytes(args[0] as Buffer | string, request));
    if (event === 'end') digest.end();
    return emit(event, ...args);
  };
  return digest;
}

/** Reads a repeat's body, no further than the first request's was read, and compares the two. */
export function isSameUpload(request: IncomingMessage, first = noUpload()): Promise<boolean> {
  const digest = watchUpload(request, first.length);
  return new Promise((resolve) => {
    const compare = (): void => resolve(digest.matches(first));
    const compareIfDone = (): void => {
      if (!digest.isDone) return;
      request.off('data', compareIfDone);
      compare();
    };
    finished(request.on('data', compareIfDone), compare);
  });
}

function noUpload(): UploadSummary {
  const digest = new UploadDigest();
  digest.end();
  return digest.summary();
}

function toBytes(chunk: Buffer | string, { readableEncoding }: IncomingMessage): Buffer {
  return typeof chunk === 'string' ? Buffer.from(chunk, readableEncoding ?? undefined) : chunk;
}
