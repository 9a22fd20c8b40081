import { type ErrorFamily, type ErrorShape, isShape, textOf } from '../error-shape.js';

/** The classes of an error reply in ioredis and in node-redis. */
const REPLY_NAMES = new Set(['ReplyError', 'ErrorReply']);

/** The first word of a reply is its kind. `LOADING`, `READONLY`, `BUSY` and the rest are transient. */
const FINAL_REPLY =
  /^(ERR|WRONGTYPE|WRONGPASS|NOAUTH|NOPERM|NOPROTO|NOSCRIPT|NOGROUP|BUSYGROUP|BUSYKEY|CROSSSLOT|EXECABORT)\b/;

/** Outages that come as `ERR`: a full server, and before Redis 7 whatever a script ran into. */
const OUTAGE_UNDER_ERR = /^ERR max number of clients|-(READONLY|OOM|LOADING|MISCONF|NOREPLICAS) /;

/** An error reply from Redis. */
export const judgeRedis: ErrorFamily = (error, names) => {
  if (!names.some((name) => REPLY_NAMES.has(name))) return undefined;
  return repliesIn(error).every(isFinalReply) ? 'final' : 'transient';
};

/** A failed transaction holds the errors of its commands, which say more than its own message. */
function repliesIn(error: ErrorShape): ErrorShape[] {
  const replies = error.previousErrors ?? error.replies;
  const errors = Array.isArray(replies) ? replies.filter(isShape).filter((it) => it.stack) : [];
  return errors.length > 0 ? errors : [error];
}

function isFinalReply({ message }: ErrorShape): boolean {
  return FINAL_REPLY.test(textOf(message)) && !OUTAGE_UNDER_ERR.test(textOf(message));
}
