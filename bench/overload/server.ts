// One application under test. The contenders differ in their protection alone.
import 'reflect-metadata';
import { setTimeout as sleep } from 'node:timers/promises';
import underPressure from '@fastify/under-pressure';
import { Controller, Get, type INestApplication, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import Fastify, { type FastifyInstance } from 'fastify';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { HealthModule } from 'nest-keel/health';
import { HttpServerModule } from 'nest-keel/http-server';
import { OverloadModule } from 'nest-keel/overload';
import { answerParent } from '../redis/processes.js';
import { type Adapter, type Contender, PROBE_PATH } from './scenario.js';

const OK = { ok: true };

/** Its defaults check nothing, and sample once a second. */
const PRESSURE = { maxEventLoopDelay: 50, sampleInterval: 100 };

@Controller()
class Routes {
  private freeConnections = 6;
  private readonly waiting: (() => void)[] = [];

  /** Like a database's pool, it does not know that a caller has left. */
  @Get('pool')
  async pool(): Promise<object> {
    if (this.freeConnections > 0) this.freeConnections--;
    else await new Promise<void>((resolve) => this.waiting.push(resolve));
    await sleep(35);
    const next = this.waiting.shift();
    if (next) next();
    else this.freeConnections++;
    return OK;
  }

  @Get('cpu')
  cpu(): object {
    const until = performance.now() + 5;
    let hash = 1;
    while (performance.now() < until) {
      for (let round = 0; round < 5000; round++) hash = (hash * 31 + round) & 0xffff;
    }
    return { hash };
  }

  @Get('slow')
  slow(): Promise<object> {
    return sleep(50 + 500 * Math.random(), OK);
  }

  @Get('hang')
  hang(): Promise<never> {
    return new Promise(() => {});
  }

  @Get('fast')
  fast(): object {
    return OK;
  }
}

/**
 * Gives under-pressure its best chance: probes are exempt, and a refusal makes no error. On Express
 * the plugin runs in a Fastify that never listens, and the first middleware asks it.
 */
async function addUnderPressure(app: INestApplication, adapter: Adapter): Promise<void> {
  if (adapter === 'Fastify') {
    const fastify = app.getHttpAdapter().getInstance() as FastifyInstance;
    await fastify.register(underPressure, {
      ...PRESSURE,
      pressureHandler(request, reply) {
        if (request.url !== PROBE_PATH) void reply.code(503).send('Busy');
      },
    });
    return;
  }
  const monitor = Fastify();
  await monitor.register(underPressure, PRESSURE);
  app.use((request: IncomingMessage, response: ServerResponse, next: () => void) => {
    if (request.url === PROBE_PATH || !monitor.isUnderPressure()) return next();
    response.writeHead(503, { 'Content-Length': 4 }).end('Busy');
  });
}

const actions = {
  /** Gives the port. */
  async listen({ adapter, contender }: { adapter: Adapter; contender: Contender }) {
    const protection = contender === 'nest-keel' ? [OverloadModule.forRoot()] : [];
    @Module({
      imports: [HttpServerModule.forRoot(), HealthModule.forRoot(), ...protection],
      controllers: [Routes],
    })
    class Root {}
    const http = adapter === 'Express' ? new ExpressAdapter() : new FastifyAdapter();
    const app = await NestFactory.create(Root, http, { logger: ['error'] });
    if (contender === 'under-pressure') await addUnderPressure(app, adapter);
    await app.listen(0, '127.0.0.1');
    return Number(new URL(await app.getUrl()).port);
  },

  cpuMicroseconds(): number {
    const { user, system } = process.cpuUsage();
    return user + system;
  },
};

export type Server = typeof actions;
answerParent(actions);
