// Bundled by ../bundle.js. It starts, calls itself, and fails if a reply is not the expected one.
import 'reflect-metadata';
import assert from 'node:assert/strict';
import { Body, Controller, Get, Module, Patch, Post, Query } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { Transform, Type } from 'class-transformer';
import { IsBoolean, IsEmail, IsInt, MinLength, ValidateNested } from 'class-validator';
import { HttpServerModule } from 'nest-keel/http-server';
import { Validation, ValidationModule } from 'nest-keel/validation';

class Guest {
  @Transform(({ value }) => String(value).toLowerCase()) @IsEmail() email!: string;
}

class Party {
  @MinLength(3) name!: string;
  @ValidateNested({ each: true }) @Type(() => Guest) guests!: Guest[];
}

class Page {
  @IsInt() limit!: number;
  @IsBoolean() open!: boolean;
}

@Controller('parties')
class PartiesController {
  @Get() list(@Query() page: Page) {
    return page;
  }

  @Post() create(@Body() party: Party) {
    return { ...party, isInstance: party.guests[0] instanceof Guest };
  }

  @Patch() @Validation({ partial: true }) change(@Body() party: Party) {
    return party;
  }
}

@Module({
  imports: [HttpServerModule.forRoot(), ValidationModule.forRoot({ messages: 'es' })],
  controllers: [PartiesController],
})
class AppModule {}

async function main() {
  const app = await NestFactory.create(AppModule, new ExpressAdapter(), { logger: ['error'] });
  await app.listen(0, '127.0.0.1');
  const url = `${await app.getUrl()}/parties`;
  const send = async (method: string, query: string, body?: object) => {
    const headers = { 'content-type': 'application/json' };
    const reply = await fetch(url + query, { method, headers, body: JSON.stringify(body) });
    return [reply.status, await reply.json()] as [number, { message?: string }];
  };

  try {
    assert.deepEqual(await send('GET', '?limit=5&open=false'), [200, { limit: 5, open: false }]);
    assert.deepEqual(
      await send('POST', '', { name: 'Tea', guests: [{ email: 'ANA@example.com', admin: true }] }),
      [201, { name: 'Tea', guests: [{ email: 'ana@example.com' }], isInstance: true }],
    );
    assert.deepEqual(await send('PATCH', '', { name: 'Tea' }), [200, { name: 'Tea' }]);
    // A built-in rule that minifying had made look like a custom one would be worded in English.
    const [status, { message }] = await send('POST', '', { name: 'Tea', guests: [{ email: 'a' }] });
    assert.equal(status, 400);
    assert.match(message ?? '', /^guests\[0\]\.email debe ser/);
  } finally {
    await app.close();
  }
  console.log('checked');
}

void main();
