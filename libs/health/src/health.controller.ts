import { Controller, Get, Header, Inject, Res, type Type, VERSION_NEUTRAL } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { currentCancellation } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { Public } from 'nest-keel/rbac';
import { HEALTH_SETTINGS, type HealthSettings } from './health.options.js';
import { HealthService } from './health.service.js';
import { describeRoutes } from './openapi.js';
import { ALIVE, type HealthReport, toTerminusShape } from './report.js';

/** A class for each module, since the path and the OpenAPI description are metadata on it. */
export function healthControllerAt(path: string): Type {
  @Public()
  @Controller({ path, version: VERSION_NEUTRAL })
  class HealthController {
    constructor(
      @Inject(HEALTH_SETTINGS) private readonly settings: HealthSettings,
      private readonly service: HealthService,
      private readonly host: HttpAdapterHost,
    ) {
      describeRoutes(HealthController, settings.format);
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
      if (report) return this.answer(response, report);
      // A probe that hung up needs no answer; one that ran out of time gets its 504.
      const reason = AppError.from(probe?.reason);
      if (reason.code !== 'CANCELLED') throw reason;
    }

    @Get('live')
    @Header('Cache-Control', 'no-store')
    live(@Res() response: unknown): void {
      this.answer(response, ALIVE);
    }

    /** Written here, so that no interceptor of the application wraps or caches the report. */
    private answer(response: unknown, report: HealthReport): void {
      const { httpAdapter } = this.host;
      if (httpAdapter.isHeadersSent(response)) return;
      const body = this.settings.format === 'terminus' ? toTerminusShape(report) : report;
      httpAdapter.reply(response, body, report.status === 'DOWN' ? 503 : 200);
    }
  }
  return HealthController;
}
