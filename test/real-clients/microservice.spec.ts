import { Controller, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ClientTCP, MessagePattern, Transport } from '@nestjs/microservices';
import { lastValueFrom } from 'rxjs';
import { AppError, ErrorCode } from 'nest-keel/errors';
import { RequestContextModule } from 'nest-keel/http-server';
import { freePort } from '#test/net';
import { verdictOn } from './support.js';

@Controller()
class Failures {
  @MessagePattern('fail') fail(code) {
    throw new AppError(code, 'As asked');
  }
}

@Module({ imports: [RequestContextModule], controllers: [Failures] })
class ServiceModule {}

let service, client;

beforeAll(async () => {
  const options = { host: '127.0.0.1', port: await freePort() };
  const transport = Transport.TCP;
  service = await NestFactory.createMicroservice(ServiceModule, {
    transport,
    options,
    logger: false,
  });
  await service.listen();
  client = new ClientTCP(options);
});
afterAll(async () => {
  await client?.close();
  await service?.close();
});

it('judges the AppError of a TCP microservice by its code', async () => {
  const transient = [];
  for (const code of Object.values(ErrorCode)) {
    const verdict = await verdictOn(() => lastValueFrom(client.send('fail', code)));
    if (verdict === 'transient') transient.push(code);
  }
  expect(transient).toEqual(['RESOURCE_EXHAUSTED', 'INTERNAL', 'UNAVAILABLE', 'DEADLINE_EXCEEDED']);
});
