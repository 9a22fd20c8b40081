import {
  applyDecorators,
  Body,
  Controller,
  Get,
  type OnModuleInit,
  Post,
  Req,
  Res,
  SetMetadata,
  type Type,
  UseGuards,
  VERSION_NEUTRAL,
} from '@nestjs/common';
import { HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import { adaptError } from 'nest-keel/http-server';
import { Public, RequirePermission } from 'nest-keel/rbac';
import { NEVER_REFUSED } from '#internal';
import type { HttpRequest } from '#nest-internals/handlers/request';
import { excludeFromApiDocument } from '#nest-internals/optional-packages/swagger';
import { skipThrottlers } from '#nest-internals/optional-packages/throttler';
import type { ConsoleFactoryOptions, ConsoleModuleOptions } from '../console.options.js';
import { StateReader } from '../state/state-reader.js';
import { CircuitSwitch, type SwitchAction } from './circuit-switch.js';
import { ConsoleAccess } from './console-access.js';
import { PAGE, PAGE_HEADERS } from './page.js';
import { toSwitchRequest } from './switch-request.js';

const COMMON_HEADERS = { 'Cache-Control': 'no-store', 'X-Content-Type-Options': 'nosniff' };

/**
 * Makes a new class for each `ConsoleModule`, because its path and guards are class metadata.
 * Where the bits are known already, `rules` declares them too, so that `AccessReport` lists them.
 */
export function consoleController(
  path: string,
  guards: NonNullable<ConsoleModuleOptions['guards']>,
  rules: ConsoleFactoryOptions | undefined,
): Type {
  const Guarded = (bit: 'viewBit' | 'controlBit'): MethodDecorator =>
    applyDecorators(
      UseGuards(...guards),
      ...(rules ? [RequirePermission(rules.resource, rules[bit])] : []),
    );

  @SetMetadata(NEVER_REFUSED, true)
  @Controller({ path, version: VERSION_NEUTRAL })
  class ConsoleController implements OnModuleInit {
    constructor(
      private readonly access: ConsoleAccess,
      private readonly reader: StateReader,
      private readonly circuitSwitch: CircuitSwitch,
      private readonly host: HttpAdapterHost,
      private readonly modules: ModulesContainer,
    ) {}

    onModuleInit(): void {
      // The page asks for the state every second, which a throttler would soon refuse.
      skipThrottlers(ConsoleController, this.modules);
    }

    @Get()
    @Public()
    page(@Res() response: unknown): void {
      this.send(response, PAGE, PAGE_HEADERS);
    }

    @Get('state')
    @Guarded('viewBit')
    async state(
      @Req() request: { query?: { history?: unknown } },
      @Res() response: unknown,
    ): Promise<void> {
      await this.access.requireView();
      const canControl = await this.access.canControl();
      this.send(response, this.reader.read(canControl, request.query?.history === 'true'));
    }

    @Post('circuits/isolate')
    @Guarded('controlBit')
    isolate(
      @Req() request: HttpRequest,
      @Body() body: unknown,
      @Res() response: unknown,
    ): Promise<void> {
      return this.switch('isolate', request, body, response);
    }

    @Post('circuits/reset')
    @Guarded('controlBit')
    reset(
      @Req() request: HttpRequest,
      @Body() body: unknown,
      @Res() response: unknown,
    ): Promise<void> {
      return this.switch('reset', request, body, response);
    }

    private async switch(
      action: SwitchAction,
      request: HttpRequest,
      body: unknown,
      response: unknown,
    ): Promise<void> {
      await this.access.requireControl();
      try {
        this.send(response, this.circuitSwitch.apply(action, toSwitchRequest(request, body)));
      } catch (error) {
        throw adaptError(error, this.modules);
      }
    }

    /** Sends the answer directly, so that no interceptor of the application wraps or caches it. */
    private send(response: unknown, body: unknown, headers?: Record<string, string>): void {
      const { httpAdapter } = this.host;
      if (httpAdapter.isHeadersSent(response)) return;
      for (const [name, value] of Object.entries({ ...COMMON_HEADERS, ...headers })) {
        httpAdapter.setHeader(response, name, value);
      }
      httpAdapter.reply(response, body, 200);
    }
  }
  excludeFromApiDocument(ConsoleController);
  return ConsoleController;
}
