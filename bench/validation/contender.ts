import {
  Module,
  type Paramtype,
  type PipeTransform,
  type Type as Class,
  ValidationPipe,
} from '@nestjs/common';
import { ApplicationConfig, NestFactory } from '@nestjs/core';
import { Type } from 'class-transformer';
import {
  IsBoolean,
  IsEmail,
  IsInt,
  IsOptional,
  IsString,
  Length,
  Max,
  ValidateNested,
} from 'class-validator';
import { ValidationModule } from 'nest-keel/validation';
import { cpuPerCall } from '../harness.js';

class User {
  @IsString() @Length(1, 100) name!: string;
  @IsEmail() email!: string;
  @IsOptional() @IsBoolean() active?: boolean;
}

class Team {
  @ValidateNested({ each: true }) @Type(() => User) users!: User[];
}

class Page {
  @Type(() => Number) @IsInt() @Max(200) limit!: number;
  @IsOptional() @IsString() after?: string;
}

interface Case {
  metatype: Class;
  input: object;
  calls: number;
  type?: Paramtype;
  fails?: boolean;
}

const user = { name: 'Ada', email: 'ada@example.com', active: true };
const keys = Object.fromEntries(Array.from({ length: 20_000 }, (_, key) => [`k${key}`, 0]));
const CASES: Record<string, Case> = {
  flat: { metatype: User, input: user, calls: 30_000 },
  nested: { metatype: Team, input: { users: Array(20).fill(user) }, calls: 2000 },
  query: { metatype: Page, input: { limit: '20', after: 'a' }, calls: 40_000, type: 'query' },
  invalid: { metatype: User, input: { name: '', email: 'ada' }, calls: 10_000, fails: true },
  violations: { metatype: Team, input: { users: Array(20_000).fill({}) }, calls: 3, fails: true },
  keys: { metatype: User, input: { ...user, ...keys }, calls: 3 },
};

@Module({ imports: [ValidationModule.forRoot()] })
class AppModule {}

async function keelPipe(): Promise<PipeTransform> {
  const app = await NestFactory.create(AppModule, { logger: false });
  return app.get(ApplicationConfig).getGlobalPipes()[0]!;
}

const [contender, name = ''] = process.argv.slice(2);
const { metatype, input, calls, type = 'body', fails = false } = CASES[name]!;
const pipe =
  contender === 'keel'
    ? await keelPipe()
    : new ValidationPipe({ transform: true, whitelist: true });
const json = JSON.stringify(input);

const cost = await cpuPerCall(calls, async () => {
  const checked = pipe.transform(JSON.parse(json), { type, metatype }) as Promise<unknown>;
  const result = await checked.catch((error: unknown) => error);
  const isRefused = (result as { status?: number }).status === 400;
  if (fails ? !isRefused : !(result instanceof metatype)) throw result;
});
console.log(cost);
