import { Injectable, type INestApplication, type ModuleMetadata } from '@nestjs/common';
import { AppError } from 'nest-keel/errors';
import { HttpServerModule } from 'nest-keel/http-server';
import { RbacModule } from 'nest-keel/rbac';
import {
  Bulkhead,
  CircuitBreaker,
  ResilienceModule,
  type ResilienceModuleOptions,
  ResilienceRegistry,
} from 'nest-keel/resilience';
import { StaticPermissionProvider } from 'nest-keel/testing';
import { type Adapter, startApp, type StartOptions } from '#test/app';
import { MemorySink } from '#test/logs';
import { ConsoleModule } from './index.js';

export const ACCESS = { resource: 'ops', viewBit: 0, controlBit: 1 };

export const permissions = () =>
  new StaticPermissionProvider({ viewer: { ops: [0] }, operator: { ops: [0, 1] } });

/** Takes a Bearer token for the uid itself, but `expired`. */
export const rbac = (provider = permissions()) =>
  RbacModule.forRoot({
    provider,
    identityFrom({ headers }) {
      const uid = /^Bearer (.+)/.exec(headers?.authorization ?? '')?.[1];
      return uid && uid !== 'expired' ? { uid } : undefined;
    },
  });

export const outage = () => Promise.reject(AppError.unavailable('card 4242 of ada@example.com'));

@Injectable()
export class Dependencies {
  @CircuitBreaker({ name: 'payments', threshold: 1, cooldownMs: 60_000 })
  @Bulkhead({ name: 'payments', limit: 2, queue: 5 })
  async pay(work: () => unknown = () => 'paid') {
    return work();
  }

  @CircuitBreaker({ name: 'tenants', threshold: 1, cooldownMs: 60_000, key: (key: string) => key })
  async forTenant(_key: string, work: () => unknown = () => 'done') {
    return work();
  }
}

const apps: INestApplication[] = [];

export async function closeApps() {
  await Promise.all(apps.splice(0).map((app) => app.close()));
}

export async function boot(adapter: Adapter, metadata: ModuleMetadata, options?: StartOptions) {
  const { app, url } = await startApp(adapter, metadata, options);
  apps.push(app);
  const request = (path: string, token?: string, init: RequestInit = {}) =>
    fetch(url + path, {
      ...init,
      headers: { ...(token && { authorization: `Bearer ${token}` }), ...init.headers },
    });
  const post = (action: string, body: unknown, token = 'operator', headers = {}) =>
    request(`/keel/circuits/${action}`, token, {
      method: 'POST',
      body: JSON.stringify(body),
      headers: { 'content-type': 'application/json', ...headers },
    });
  const state = async (token = 'viewer') => (await request('/keel/state', token)).json();
  const policy = async (name: string, kind = 'circuitBreaker') =>
    (await state()).policies.find((one) => one.name === name && one.kind === kind);
  return { app, url, request, post, state, policy };
}

interface ConsoleSetup extends StartOptions, Pick<ModuleMetadata, 'controllers' | 'providers'> {
  resilience?: ResilienceModuleOptions;
  imports?: ModuleMetadata['imports'];
}

/** An application with the console and two breakers. End it with `closeApps`. */
export async function startConsole(adapter: Adapter, setup: ConsoleSetup = {}) {
  const { resilience, imports = [], providers = [], controllers, ...options } = setup;
  const sink = new MemorySink();
  const started = await boot(
    adapter,
    {
      imports: [
        sink.asModule(),
        HttpServerModule.forRoot(),
        ResilienceModule.forRoot(resilience),
        rbac(),
        ConsoleModule.forRoot(ACCESS),
        ...imports,
      ],
      providers: [Dependencies, ...providers],
      controllers,
    },
    options,
  );
  const { app } = started;
  return { ...started, sink, calls: app.get(Dependencies), registry: app.get(ResilienceRegistry) };
}
