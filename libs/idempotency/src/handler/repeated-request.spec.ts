import { UploadDigest } from '../request/upload-digest.js';
import { createExchange } from './exchange.fixture.js';
import { answerRepeat } from './repeated-request.js';

const body = { type: 'json', text: '{"id":1}' };
const answer = { kind: 'returned', status: 202, headers: { location: '/orders/1' }, body };
const REPLAYED = { 'idempotent-replayed': 'true' };

function summaryOf(text) {
  const digest = new UploadDigest();
  digest.update(Buffer.from(text));
  digest.end();
  return digest.summary();
}

describe('a repeated request', () => {
  const repeat = (exchange, first) => answerRepeat(exchange, 'f', { fingerprint: 'f', ...first });

  it('gets the kept status, headers and body, marked as a replay', async () => {
    const exchange = createExchange();
    expect(await repeat(exchange, { answer })).toEqual({ id: 1 });
    expect(exchange.reply.statusCode).toBe(202);
    expect(exchange.reply.getHeaders()).toEqual({ ...answer.headers, ...REPLAYED });
  });

  it.each([
    ['had another payload', { fingerprint: 'other', answer }, { status: 422 }, {}],
    ['has another payload and still runs', { fingerprint: 'other' }, { status: 422 }, {}],
    ['still runs', {}, { status: 409 }, {}],
    ['lost its answer', { answer: { kind: 'lost' } }, { status: 410 }, REPLAYED],
    ...[
      { status: 402, message: 'Payment Required' },
      { status: 599, message: 'Failed' },
    ].map((error) => [
      `failed with ${error.status}`,
      { answer: { kind: 'failed', status: error.status } },
      error,
      REPLAYED,
    ]),
  ])('is refused if the first %s', async (_, first, error, headers) => {
    const exchange = createExchange();
    await expect(repeat(exchange, first)).rejects.toMatchObject(error);
    expect(exchange.reply.getHeaders()).toEqual(headers);
  });

  it.each([
    ['abc', 'abc', { id: 1 }],
    ['abc', 'abd', 422],
    ['abc', undefined, 422],
    [undefined, 'abc', 422],
  ])('after the upload %p, gets for the upload %p: %j', async (first, second, result) => {
    const exchange = createExchange({ hasUpload: second !== undefined });
    exchange.request.end(second);
    const upload = first && summaryOf(first);
    expect(await repeat(exchange, { answer, upload }).catch(({ status }) => status)).toEqual(
      result,
    );
  });

  it('leaves a reply alone that its deadline has already sent', async () => {
    const exchange = createExchange();
    exchange.reply.end();
    expect(await repeat(exchange, { answer })).toBeUndefined();
    expect(exchange.reply.getHeaders()).toEqual({});
  });
});
