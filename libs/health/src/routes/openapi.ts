import type { Type } from '@nestjs/common';
import { setApiOperation, setApiTags } from '#nest-internals/optional-packages/swagger';
import type { HealthSettings } from '../health.options.js';

const oneOf = (...values: string[]): object => ({ type: 'string', enum: values });
const record = (properties: object, required: string[]): object => ({
  type: 'object',
  properties,
  required,
});
const byName = (schema: object): object => ({ type: 'object', additionalProperties: schema });

const status = oneOf('UP', 'DEGRADED', 'DOWN');
const component = record(
  { status, latency: { type: 'string', example: '1.2ms' }, error: { type: 'string' } },
  ['status', 'latency'],
);
const indicators = byName(
  record(
    {
      status: oneOf('up', 'degraded', 'down'),
      responseTime: { type: 'number', description: 'Milliseconds' },
      message: { type: 'string' },
    },
    ['status', 'responseTime'],
  ),
);

const SCHEMAS = {
  components: record({ status, components: byName(component), shuttingDown: { type: 'boolean' } }, [
    'status',
    'components',
  ]),
  terminus: record(
    {
      status: oneOf('ok', 'degraded', 'error', 'shutting_down'),
      info: indicators,
      error: indicators,
      details: indicators,
    },
    ['status', 'info', 'error', 'details'],
  ),
};

/** Describes the health routes for @nestjs/swagger, in case the application uses it. */
export function describeRoutes(controller: Type, format: HealthSettings['format']): void {
  const schema = SCHEMAS[format];
  const readiness = {
    200: { description: 'Every critical check passes', schema },
    503: { description: 'A critical check fails, or the service is shutting down', schema },
  };
  const describe = (method: string, summary: string, responses: object): void => {
    const handler = (controller.prototype as Record<string, object>)[method]!;
    // An empty `security` lifts a requirement that the document sets for all routes.
    setApiOperation(handler, { summary, security: [] }, responses);
  };
  setApiTags(controller, ['health']);
  describe('health', 'Run the health checks', readiness);
  describe('ready', 'Readiness probe: run the health checks', readiness);
  describe('live', 'Liveness probe: run no check', {
    200: { description: 'The process is serving requests', schema },
  });
}
