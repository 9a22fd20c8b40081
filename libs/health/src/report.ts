/** `DOWN` is answered with 503, the others with 200. */
export type HealthStatus = 'UP' | 'DEGRADED' | 'DOWN';

/** The outcome of one check. */
export interface ComponentHealth {
  status: HealthStatus;
  /** Such as `1.2ms`. */
  latency: string;
  /** `check failed` or `check timed out`; with `exposeErrors`, the error's own text. */
  error?: string;
}

/** The response body of the health routes. */
export interface HealthReport {
  status: HealthStatus;
  components: Record<string, ComponentHealth>;
  /** Present once the application is shutting down, when no check is run. */
  shuttingDown?: true;
}

export const ALIVE: HealthReport = { status: 'UP', components: {} };
export const SHUTTING_DOWN: HealthReport = { status: 'DOWN', components: {}, shuttingDown: true };

export function reportOf(components: HealthReport['components']): HealthReport {
  const statuses = Object.values(components).map(({ status }) => status);
  const worst = (['DOWN', 'DEGRADED'] as const).find((status) => statuses.includes(status));
  return { status: worst ?? 'UP', components };
}

const TERMINUS_STATUS = { UP: 'ok', DEGRADED: 'degraded', DOWN: 'error' };

/** Converts to Terminus 12's shape, whichever version is installed: 11 has no `degraded` status. */
export function toTerminusShape({ status, components, shuttingDown }: HealthReport): object {
  const having = (...statuses: HealthStatus[]): object =>
    Object.fromEntries(
      Object.entries(components)
        .filter(([, component]) => statuses.includes(component.status))
        .map(([name, { status, latency, error }]) => [
          name,
          { status: status.toLowerCase(), responseTime: parseFloat(latency), message: error },
        ]),
    );
  return {
    status: shuttingDown ? 'shutting_down' : TERMINUS_STATUS[status],
    info: having('UP', 'DEGRADED'),
    error: having('DOWN'),
    details: having('UP', 'DEGRADED', 'DOWN'),
  };
}
