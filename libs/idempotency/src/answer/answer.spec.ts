import { Readable } from 'node:stream';
import { StreamableFile } from '@nestjs/common';
import { AppError } from 'nest-keel/errors';
import { IdempotencyKeyReusedError } from '../idempotency.errors.js';
import { isFinalError, isFinalReply } from './is-final.js';
import { decodeBody, isStream, toKeptReply } from './kept-answer.js';

const head = (status, headers = {}) => ({ status, headers });
const keep = (value, maxBytes = 100) => toKeptReply('returned', head(201), value, maxBytes);
const replay = (value) => decodeBody(JSON.parse(JSON.stringify(keep(value))).body);

describe('toKeptReply', () => {
  it('keeps the headers that describe the answer, and no others', () => {
    const named = (names) => Object.fromEntries(names.split(' ').map((name) => [name, 'x']));
    const safe = named(
      'cache-control content-disposition content-language content-location content-type etag expires last-modified link location www-authenticate',
    );
    const unsafe = named(
      'set-cookie authorization content-length content-encoding x-request-id x-token',
    );
    expect(toKeptReply('filtered', head(402, { ...safe, ...unsafe }), undefined, 1)).toEqual({
      kind: 'filtered',
      status: 402,
      headers: safe,
    });
  });

  it.each([
    [undefined],
    [null],
    [''],
    ['é'],
    [0],
    [false],
    [[1]],
    [{ a: [] }],
    [Buffer.from([255])],
  ])('gives %j back', (value) => expect(replay(value)).toEqual(value));

  it('refuses an error, whose copy would show its properties', () => {
    expect(() => keep(new Error('x'))).toThrow('throw it instead');
  });

  it('gives a bigint back as its digits, and a date as an object with the same JSON', () => {
    expect(replay(7n)).toBe('7');
    expect(typeof replay(new Date(0))).toBe('object');
    expect(JSON.stringify(replay(new Date(0)))).toBe(JSON.stringify(new Date(0)));
  });

  it.each([
    [['é'], 6],
    [Buffer.alloc(6), 6],
  ])('counts the bytes of %j', (value, size) => {
    expect(keep(value, size).body).toBeDefined();
    expect(() => keep(value, size - 1)).toThrow('has 6 bytes, and maxAnswerBytes is 5');
  });
});

it('knows streams from values', () => {
  const streams = [
    Readable.from([]),
    new StreamableFile(Buffer.alloc(1)),
    new Response(''),
    new Blob([]),
    new ReadableStream(),
  ];
  expect(streams.filter((value) => !isStream(value))).toEqual([]);
  expect([undefined, null, 'a', {}, [], Buffer.alloc(1)].filter(isStream)).toEqual([]);
});

describe('a reply', () => {
  it.each([200, 303, 400, 404, 409, 498])('with %i is final, whatever was thrown', (status) => {
    expect(isFinalReply(head(status))).toBe(true);
    expect(isFinalError(new Error('unknown'), head(status))).toBe(true);
  });

  it.each([408, 425, 429, 499, 503, 504])('with %i is not final, whatever was thrown', (status) => {
    expect(isFinalReply(head(status))).toBe(false);
    expect(isFinalError(new TypeError('bug'), head(status))).toBe(false);
  });

  it('with Retry-After is final only below 400', () => {
    const isFinal = (status) => isFinalReply(head(status, { 'retry-after': '1' }));
    expect([202, 399, 400, 409].map(isFinal)).toEqual([true, true, false, false]);
  });

  it('with 500 is final only after a final error', () => {
    const aborted = new DOMException('Stopped', 'AbortError');
    const errors = [new TypeError('bug'), new Error('unknown'), AppError.internal(), aborted, null];
    expect(errors.map((error) => isFinalError(error, head(500)))).toEqual([
      true,
      false,
      false,
      false,
      false,
    ]);
    expect(isFinalReply(head(500))).toBe(false);
  });

  it('to a key that the handler found reused is not final', () => {
    expect(isFinalError(new IdempotencyKeyReusedError(), head(422))).toBe(false);
  });
});
