import multipart from '@fastify/multipart';
import { Body, Controller, Post } from '@nestjs/common';
import { Transform } from 'class-transformer';
import { IsDefined, IsInt, IsOptional, IsString, Max } from 'class-validator';
import request from 'supertest';
import { HttpServerModule } from 'nest-keel/http-server';
import { ValidationModule } from 'nest-keel/validation';
import { startApp } from '#test/app';
import { nestedJson } from '../pipe.fixture.js';

class Upload {
  @IsInt() @Max(9) copies: number;
  @IsOptional() @IsString({ each: true }) tags?: string[];
  @IsOptional() @Transform(({ value }) => (value.value ?? value).trim()) @IsString() title?: string;
  @IsDefined() file: unknown;
}

const textOf = async (file) => String((await file.toBuffer?.()) ?? file);

@Controller()
class Uploads {
  @Post('dto') async dto(@Body() upload: Upload) {
    return { ...upload, file: await textOf(upload.file) };
  }
  @Post('untyped') async untyped(@Body() { copies, file }) {
    return { copies: copies.value ?? copies, file: await textOf(file) };
  }
  @Post('keys') async keys(@Body('copies') copies: number, @Body('file') file: unknown) {
    return { copies, file: await textOf(file) };
  }
}

describe.each([
  [true, 'json'],
  [true, undefined],
  ['keyValues', 'json'],
])(
  '@fastify/multipart with attachFieldsToBody: %s, errorFormat: %s',
  (attachFieldsToBody, errorFormat) => {
    let app, url;
    beforeAll(async () => {
      const imports = [ValidationModule.forRoot()];
      if (errorFormat) imports.push(HttpServerModule.forRoot({ errorFormat }));
      const configure = (app) => void app.register(multipart, { attachFieldsToBody });
      ({ app, url } = await startApp(
        'fastify',
        { imports, controllers: [Uploads] },
        { configure },
      ));
    });
    afterAll(() => app?.close());
    const upload = (path, fields) =>
      request(url).post(path).field(fields).attach('file', Buffer.from('milk'), 'list.txt');

    it('converts and checks the fields of a DTO, and hands over the file', async () => {
      await upload('/dto', { copies: '2', tags: ['a', 'b'], title: ' List ', admin: '1' }).expect(
        201,
        { copies: 2, tags: ['a', 'b'], title: 'List', file: 'milk' },
      );
      await upload('/dto', { copies: '2', tags: 'a' }).expect(201, {
        copies: 2,
        tags: ['a'],
        file: 'milk',
      });
      await upload('/dto', { copies: '10' }).expect(400, /copies must be at most 9/);
      await upload('/dto', { copies: ['1', '2'] }).expect(400, /copies must be given only once/);
    });

    it('leaves a body without a class as it is', async () => {
      await upload('/untyped', { copies: '2' }).expect(201, { copies: '2', file: 'milk' });
    });

    it('converts a single field', async () => {
      await upload('/keys', { copies: '2' }).expect(201, { copies: 2, file: 'milk' });
      await upload('/keys', { copies: 'x' }).expect(400, /copies must be a number/);
    });

    it('bounds the nesting of a part that holds JSON', async () => {
      await upload('/untyped', { copies: '2' })
        .field('deep', nestedJson(70), { contentType: 'application/json' })
        .expect(400, /nested more than 64/);
    });
  },
);
