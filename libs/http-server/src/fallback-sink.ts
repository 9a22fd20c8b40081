import { Logger } from '@nestjs/common';
import { type LogSink, toLogSink } from 'nest-keel/context';

/** Where this library logs in an application without `LoggingModule`. */
export const fallbackSink: LogSink = toLogSink(new Logger('HttpServer'));
