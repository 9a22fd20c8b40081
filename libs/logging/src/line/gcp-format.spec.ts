import { Controller, Get, Logger } from '@nestjs/common';
import { context, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { BasicTracerProvider } from '@opentelemetry/sdk-trace-base';
import { PinoLogger } from 'nestjs-pino';
import { ADAPTERS } from '#test/app';
import { eventually } from '#test/net';
import { useLogging } from '../logging.fixture.js';

const { boot, listen } = useLogging();
const TRACE = '4bf92f3577b34da6a3ce929d0e0e4736';
const traceOf = (line) =>
  ['trace', 'spanId', 'trace_sampled'].map((key) => line[`logging.googleapis.com/${key}`]);
const NONE = [undefined, undefined, undefined];

@Controller()
class Routes {
  @Get('todos') list() {
    new Logger('Routes').log('listing');
  }
}

it('writes `severity` and `message` in place of `level` and `msg`', async () => {
  const { log } = await boot({ format: 'gcp', level: 'trace' });
  for (const level of ['trace', 'debug', 'info', 'warn', 'error']) PinoLogger.root[level]('a');
  PinoLogger.root.fatal({ msg: 'a' });
  const common = { message: 'a', time: expect.any(String), pid: process.pid };
  expect(log.lines).toEqual(
    ['DEBUG', 'DEBUG', 'INFO', 'WARNING', 'ERROR', 'CRITICAL'].map((severity) => ({
      ...common,
      severity,
      hostname: expect.any(String),
    })),
  );
});

it('lets no field replace them', async () => {
  const { log, logger } = await boot({ format: 'gcp' });
  logger.warn('real', { severity: 'low', message: 'other' });
  expect(log.lines).toMatchObject([
    { severity: 'WARNING', message: 'real', _severity: 'low', _message: 'other' },
  ]);
});

it("names OpenTelemetry's active span", async () => {
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  const { log, logger } = await boot({ format: 'gcp' });
  const span = new BasicTracerProvider().getTracer('test').startSpan('job');
  context.with(trace.setSpan(context.active(), span), () => logger.info('a'));
  context.disable();
  const { traceId, spanId } = span.spanContext();
  expect(log.lines.map(traceOf)).toEqual([[traceId, spanId, true]]);
});

it.each(ADAPTERS)('on %s, describes the request and the trace in its headers', async (adapter) => {
  const { url, log } = await listen(adapter, { format: 'gcp' }, { controllers: [Routes] });
  for (const [headers, expected] of [
    [{}, NONE],
    [{ traceparent: `00-${TRACE}-00f067aa0ba902b7-01` }, [TRACE, '00f067aa0ba902b7', true]],
    [{ traceparent: `00-${TRACE}-00f067aa0ba902b7-00` }, [TRACE, '00f067aa0ba902b7', false]],
    [{ 'x-cloud-trace-context': `${TRACE}/74;o=1` }, [TRACE, '000000000000004a', true]],
    [{ traceparent: 'bad', 'x-cloud-trace-context': TRACE }, [TRACE, undefined, false]],
    [{ 'x-cloud-trace-context': `${TRACE}/${'9'.repeat(20)}` }, [TRACE, undefined, false]],
    [{ traceparent: `00-${'0'.repeat(32)}-00f067aa0ba902b7-01` }, NONE],
    [{ 'x-cloud-trace-context': '"},{' }, NONE],
  ]) {
    log.text = '';
    await fetch(`${url}/todos?token=secret`, { headers });
    await eventually(() => expect(log.lines).toHaveLength(2));
    expect(log.lines.map(traceOf)).toEqual([expected, expected]);
    expect(log.lines[1].httpRequest).toEqual({
      requestMethod: 'GET',
      requestUrl: '/todos',
      status: 200,
      latency: expect.stringMatching(/^\d+\.\d{6}s$/),
    });
  }
});
