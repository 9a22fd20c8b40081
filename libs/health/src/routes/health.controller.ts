import {
  Controller,
  Get,
  Header,
  Inject,
  type OnModuleInit,
  Res,
  SetMetadata,
  type Type,
  VERSION_NEUTRAL,
} from '@nestjs/common';
import { HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import { currentCancellation } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { Public } from 'nest-keel/rbac';
import { NEVER_REFUSED } from '#internal';
import { skipThrottlers } from '#nest-internals/optional-packages/throttler';
import { HEALTH_SETTINGS, type HealthSettings } from '../health.options.js';
import { HealthService } from '../health.service.js';
import { describeRoutes } from './openapi.js';
import { ALIVE, type HealthReport, toTerminusShape } from '../report.js';

/** Makes a new class for each `HealthModule`, because its path and options are class metadata. */
export function healthControllerAt(path: string): Type {
  @Public()
  @SetMetadata(NEVER_REFUSED, true)
  @Controller({ path, version: VERSION_NEUTRAL })
  class HealthController implements OnModuleInit {
    constructor(
      @Inject(HEALTH_SETTINGS) private readonly settings: HealthSettings,
      private readonly service: HealthService,
      private readonly host: HttpAdapterHost,
      private readonly modules: ModulesContainer,
    ) {
      describeRoutes(HealthController, settings.format);
    }

    onModuleInit(): void {
      // An orchestrator takes a 429 for a failed probe, and restarts a healthy process.
      skipThrottlers(HealthController, this.modules);
    }

    @Get()
    @Header('Cache-Control', 'no-store')
    health(@Res() response: unknown): Promise<void> {
      return this.ready(response);
    }

    @Get('ready')
    @Header('Cache-Control', 'no-store')
    async ready(@Res() response: unknown): Promise<void> {
      const probe = currentCancellation();
      const report = await this.service.report(probe);
      if (report) return this.send(response, report);
      // The request was aborted. A client that hung up needs no reply; a timeout becomes a 504.
      const reason = AppError.from(probe?.reason);
      if (reason.code !== 'CANCELLED') throw reason;
    }

    @Get('live')
    @Header('Cache-Control', 'no-store')
    live(@Res() response: unknown): void {
      this.send(response, ALIVE);
    }

    /** Sends the report directly, so that no interceptor of the application wraps or caches it. */
    private send(response: unknown, report: HealthReport): void {
      const { httpAdapter } = this.host;
      if (httpAdapter.isHeadersSent(response)) return;
      const body = this.settings.format === 'terminus' ? toTerminusShape(report) : report;
      httpAdapter.reply(response, body, report.status === 'DOWN' ? 503 : 200);
    }
  }
  return HealthController;
}
