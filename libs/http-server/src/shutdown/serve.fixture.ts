/** A process for serve.spec.ts. Its one argument is JSON: the adapter and how to behave. */
import 'reflect-metadata';
import { once } from 'node:events';
import { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { Controller, Get, Inject, Module, Res, Sse } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { WsAdapter } from '@nestjs/platform-ws';
import { WebSocketGateway } from '@nestjs/websockets';
import { HttpServerModule, serve, ShutdownState } from 'nest-keel/http-server';
import { AppLogger, LoggingModule } from 'nest-keel/logging';
import { interval } from 'rxjs';

const { adapter, options, bare, slowLog, closeFails } = JSON.parse(process.argv[2]);

@Controller()
class Routes {
  private destroyed = false;

  constructor(
    @Inject(ShutdownState) private readonly shutdown: ShutdownState,
    @Inject(AppLogger) private readonly logger: AppLogger,
  ) {}

  @Get('state')
  async state() {
    await sleep(2);
    return { isShuttingDown: this.shutdown.isShuttingDown, destroyed: this.destroyed };
  }

  @Get('held')
  async held() {
    this.logger.info('holding');
    await once(process.stdin, 'data');
    return this.state();
  }

  @Get('crash')
  crash(@Res() reply) {
    (reply.raw ?? reply).end().on('close', () => {
      throw new Error('Crash');
    });
  }

  @Sse('events')
  events() {
    return interval(20);
  }

  onModuleDestroy() {
    this.destroyed = true;
  }

  onApplicationShutdown(signal) {
    this.logger.info('pool closed', { signal });
  }
}

@WebSocketGateway()
class Gateway {}

const destination = slowLog
  ? new Writable({
      write: (line, _encoding, done) => void setTimeout(() => process.stdout.write(line, done), 20),
    })
  : undefined;

@Module(
  bare
    ? {}
    : {
        imports: [HttpServerModule.forRoot(), LoggingModule.forRoot({ destination })],
        controllers: [Routes],
        providers: [Gateway],
      },
)
class Root {}

const server = adapter === 'express' ? new ExpressAdapter() : new FastifyAdapter();
if (closeFails) server.close = () => Promise.reject(new Error('Cannot close'));
const app = await NestFactory.create(Root, server);
app.useWebSocketAdapter(new WsAdapter(app)).enableShutdownHooks();
await serve(app, { port: 0, host: '127.0.0.1', ...options });
