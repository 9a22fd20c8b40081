import { Controller, Get, Res } from '@nestjs/common';
import fc from 'fast-check';
import { currentCancellation, currentSignal, remainingMs } from 'nest-keel/context';
import { ADAPTERS } from '#test/app';
import { call, useServers } from '../server.fixture.js';
import { callerTimeoutMs } from './incoming-deadline.js';

const PLAIN = 'x-request-timeout-ms';
const GRPC = 'grpc-timeout';

describe('the headers', () => {
  it.each([
    [{ [PLAIN]: '1500' }, 1500],
    [{ [PLAIN]: '1499.75' }, 1499.75],
    [{ [PLAIN]: '0' }, 50],
    [{ [GRPC]: '1H' }, 3_600_000],
    [{ [GRPC]: '2M' }, 120_000],
    [{ [GRPC]: '2S' }, 2000],
    [{ [GRPC]: '200m' }, 200],
    [{ [GRPC]: '250000u' }, 250],
    [{ [GRPC]: '75000000n' }, 75],
    [{ [PLAIN]: '900', [GRPC]: '1S' }, 900],
    [{ [PLAIN]: '1100', [GRPC]: '1S' }, 1000],
    [{ [PLAIN]: 'soon', [GRPC]: '1S' }, 1000],
  ])('%j allow %d ms', (headers, expected) => {
    expect(callerTimeoutMs(headers, 50)).toBeCloseTo(expected);
  });

  it.each([
    ...['', '-1', '+5', '1e2', '0x10', '1,500', '100, 200', '5s', 'NaN', '٣', '9'.repeat(400)].map(
      (value) => [PLAIN, value],
    ),
    ...['', '100', 'S', '1s', '1h', '1.5S', '-1S', '1 S', '123456789m', '99999999H'].map(
      (value) => [GRPC, value],
    ),
  ])('%s: %j is ignored', (name, value) => {
    expect(callerTimeoutMs({ [name]: value }, 50)).toBeUndefined();
  });

  it('give a time from the floor up to our own, or none, whatever they hold', () => {
    const nearlyValid = fc.string({ unit: fc.constantFrom(...'0011259.-e, HMSmun'), maxLength: 9 });
    const value = fc.option(fc.oneof(fc.string(), nearlyValid, fc.double().map(String)), {
      nil: undefined,
    });
    const ownMs = fc.option(fc.integer({ min: 1, max: 100_000 }), { nil: undefined });
    const holds = (plain, grpc, floor, own) => {
      const timeoutMs = callerTimeoutMs({ [PLAIN]: plain, [GRPC]: grpc }, floor, own);
      return timeoutMs === undefined || (timeoutMs >= floor && timeoutMs < (own ?? 2 ** 31));
    };
    const floor = fc.integer({ min: 1, max: 500 });
    fc.assert(fc.property(value, value, floor, ownMs, holds), { numRuns: 3000 });
  });

  it('give the same time in every unit, and none with a stray character', () => {
    const stray = fc.constantFrom(...'-+,;x_/ ');
    const holds = (seconds, character, at) => {
      const ms = seconds * 1000;
      const forms = [
        [PLAIN, `${ms}`],
        [GRPC, `${seconds}S`],
        [GRPC, `${ms}m`],
        [GRPC, `${ms * 1000}u`],
      ];
      for (const [name, value] of forms) {
        expect(callerTimeoutMs({ [name]: value }, 50)).toBeCloseTo(ms);
        const spoilt = value.slice(0, at) + character + value.slice(at);
        expect(callerTimeoutMs({ [name]: spoilt }, 50)).toBeUndefined();
      }
    };
    fc.assert(fc.property(fc.integer({ min: 1, max: 99 }), stray, fc.nat(9), holds));
  });
});

@Controller()
class Routes {
  @Get('left')
  left() {
    return { ms: String(remainingMs()), kind: currentCancellation().constructor.name };
  }

  @Get('hangs')
  hangs() {
    return new Promise(() => {});
  }

  @Get('streams')
  streams(@Res() reply) {
    const response = reply.raw ?? reply;
    response.writeHead(200).write('[');
    response.end(`"${remainingMs()}", ${currentSignal().aborted}]`);
  }
}

describe.each(ADAPTERS)('incomingDeadline on %s', (adapter) => {
  const serve = useServers(adapter);
  const start = (options?) => serve({ controllers: [Routes] }, options);
  const on = { incomingDeadline: true };

  it.each([
    [{}, { [PLAIN]: '20000' }, Infinity, 'Cancellation'],
    [{ incomingDeadline: false }, { [PLAIN]: '20000' }, Infinity, 'Cancellation'],
    [on, {}, Infinity, 'Cancellation'],
    [on, { [PLAIN]: 'soon' }, Infinity, 'Cancellation'],
    [on, { [PLAIN]: '20000' }, 20_000, 'CallerDeadline'],
    [{ ...on, requestTimeoutMs: 60_000 }, { [GRPC]: '20S' }, 20_000, 'CallerDeadline'],
    [{ ...on, requestTimeoutMs: 60_000 }, { [GRPC]: '2M' }, 60_000, 'Cancellation'],
    [{ incomingDeadline: { minTimeoutMs: 30_000 } }, { [PLAIN]: '1' }, 30_000, 'CallerDeadline'],
  ])('under %j, %j leaves %d ms', async (options, headers, expected, kind) => {
    const { url } = await start(options);
    const { body } = await call(`${url}/left`, { headers });
    expect(body.kind).toBe(kind);
    expect(Number(body.ms)).toBeLessThanOrEqual(expected);
    expect(Number(body.ms)).toBeGreaterThanOrEqual(expected - 9000);
  });

  it('answers 504 for a handler that ignores the signal, and not before 50 ms', async () => {
    const { url } = await start(on);
    await call(`${url}/left`);
    const began = performance.now();
    const { status, body } = await call(`${url}/hangs`, { headers: { [PLAIN]: '0' } });
    expect([status, body.code]).toEqual([504, 'DEADLINE_EXCEEDED']);
    expect(performance.now() - began).toBeGreaterThan(48);
  });

  it('ends when the reply begins', async () => {
    const { url } = await start(on);
    const { body } = await call(`${url}/streams`, { headers: { [PLAIN]: '20000' } });
    expect(body).toEqual(['Infinity', false]);
  });

  it.each([
    [{ incomingDeadline: 50 }, 'incomingDeadline must be true, false or { minTimeoutMs }, got 50'],
    [{ incomingDeadline: { minMs: 5 } }, 'incomingDeadline has no "minMs"'],
    [{ incomingDeadline: { minTimeoutMs: 0 } }, 'incomingDeadline.minTimeoutMs must be'],
    [{ retryHints: 'yes' }, 'retryHints must be true or false'],
  ])('%j stops the boot', async (options, message) => {
    await expect(start(options)).rejects.toThrow(`HttpServerModule: ${message}`);
  });
});
