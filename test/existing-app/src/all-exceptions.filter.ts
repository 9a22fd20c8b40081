import { type ArgumentsHost, Catch, type ExceptionFilter, HttpException } from '@nestjs/common';
import type { AbstractHttpAdapter } from '@nestjs/core';

@Catch()
export class AllExceptionsFilter implements ExceptionFilter {
  constructor(private readonly adapter: AbstractHttpAdapter) {}

  catch(exception: unknown, host: ArgumentsHost) {
    if (host.getType() !== 'http') throw exception;
    const http = host.switchToHttp();
    const known = exception instanceof HttpException;
    const statusCode = known ? exception.getStatus() : 500;
    const details = known ? exception.getResponse() : 'Internal server error';
    const message = typeof details === 'string' ? details : details['message'];
    const path = this.adapter.getRequestUrl(http.getRequest());
    this.adapter.reply(http.getResponse(), { statusCode, message, path }, statusCode);
  }
}
