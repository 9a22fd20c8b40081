import { IsIn, IsInt, IsOptional, Max, Min } from 'class-validator';
import { Conf } from 'nest-keel/config';
import type { LogLevel } from 'nest-keel/logging';
import {
  isDatabaseUrl,
  isHttpUrl,
  isLoopback,
  isOrigin,
  isRedisUrl,
  Must,
} from './settings.rules.js';

/** Every setting. A flag beats the environment, which beats `.env`, which beats the default. */
export class Settings {
  @Conf('env:PORT; flag:port; default:3000; desc:The port to listen on')
  @IsInt()
  @Min(0)
  @Max(65_535)
  port!: number;

  @Conf('env:HOST; flag:host; default:127.0.0.1; desc:The address to listen on')
  @Must(
    'be a loopback address unless FIREBASE_PROJECT_ID is set: development auth trusts anyone',
    (host: string, all: Settings) => Boolean(all.firebaseProjectId) || isLoopback(host),
  )
  host!: string;

  @Conf('env:NODE_ENV; desc:"production" refuses development auth and the Firebase emulator')
  nodeEnv?: string;

  @Conf('env:HTTP_ADAPTER; flag:adapter; type:string; default:express; desc:express or fastify')
  @IsIn(['express', 'fastify'])
  httpAdapter!: 'express' | 'fastify';

  @Conf('env:CORS_ORIGINS; flag:cors-origins; list; desc:The origins that browsers may call from')
  @Must('list origins such as https://app.example.com, with no path', (origins: string[]) =>
    origins.every(isOrigin),
  )
  corsOrigins!: string[];

  @Conf('env:DRAIN; flag:drain; duration; default:0s; desc:How long to go on serving after SIGTERM')
  @Must('be at most 20s, as the whole shutdown gets 25s', (ms: number) => ms <= 20_000)
  drainMs!: number;

  @Conf(
    'env:DATABASE_URL; flag:database-url; secret; default:file:data/todo.db; ' +
      'desc:A postgres:// URL, or a SQLite file. Unset: file:data/todo.db',
  )
  @Must('be file:<path> or a postgres:// URL', isDatabaseUrl)
  databaseUrl!: string;

  @Conf('env:DATABASE_TIMEOUT; duration; default:2s; desc:The wait for a connection or an answer')
  @Must('be from 1ms to 1m', (ms: number) => ms >= 1 && ms <= 60_000)
  databaseTimeoutMs!: number;

  @Conf('env:FIREBASE_PROJECT_ID; desc:Set: Firebase auth. Unset: development auth')
  @Must(
    'be set when NODE_ENV is production: development auth trusts anyone',
    (id: string | undefined, all: Settings) => Boolean(id) || !all.isProduction,
  )
  @Must('be a project id such as my-project', (id: string = '') => /^[\w.:-]*$/.test(id))
  firebaseProjectId?: string;

  @Conf('env:FIREBASE_ALLOW_EMULATOR; default:false; desc:Accepts unsigned tokens of the emulator')
  @Must(
    'be false when NODE_ENV is production',
    (allowed: boolean, all: Settings) => !(allowed && all.isProduction),
  )
  @Must(
    'be true while FIREBASE_AUTH_EMULATOR_HOST is set, as unsigned tokens are then accepted',
    (allowed: boolean, all: Settings) =>
      allowed || !all.firebaseProjectId || !process.env.FIREBASE_AUTH_EMULATOR_HOST,
  )
  firebaseAllowEmulator!: boolean;

  @Conf('env:ADMIN_UIDS; list; desc:Firebase users who become admins when they register')
  adminUids!: string[];

  @Conf('env:WEBHOOK_URL; secret; desc:Receives a POST when a todo is completed')
  @IsOptional()
  @Must('be an http:// or https:// URL', isHttpUrl)
  webhookUrl?: string;

  @Conf(
    'env:WEBHOOK_COOLDOWN; duration; default:30s; desc:The pause in calls to a failing receiver',
  )
  @Must('be at most 1h', (ms: number) => ms <= 3_600_000)
  webhookCooldownMs!: number;

  @Conf('env:REDIS_URL; secret; desc:Shares circuit breakers between instances')
  @IsOptional()
  @Must('be a redis:// or rediss:// URL, with its password percent-encoded', isRedisUrl)
  redisUrl?: string;

  @Conf('env:LOG_LEVEL; flag:log-level; type:string; default:info; desc:The lowest level written')
  @IsIn(['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'])
  logLevel!: LogLevel;

  @Conf('env:LOG_FORMAT; flag:log-format; type:string; desc:Unset: pretty on a terminal, else json')
  @IsOptional()
  @IsIn(['json', 'pretty'])
  logFormat?: 'json' | 'pretty';

  get isProduction(): boolean {
    return this.nodeEnv?.trim().toLowerCase() === 'production';
  }
}
