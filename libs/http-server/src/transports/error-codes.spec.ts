import { once } from 'node:events';
import { join } from 'node:path';
import { credentials, loadPackageDefinition, status } from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { ApolloDriver } from '@nestjs/apollo';
import { Catch, Controller, Injectable, Logger, UseFilters, UseGuards } from '@nestjs/common';
import { ModulesContainer, NestFactory } from '@nestjs/core';
import { Field, GraphQLModule, ObjectType, Query, ResolveField, Resolver } from '@nestjs/graphql';
import {
  ClientProxyFactory,
  GrpcMethod,
  MessagePattern,
  RpcException,
  Transport,
} from '@nestjs/microservices';
import { WsAdapter } from '@nestjs/platform-ws';
import { SubscribeMessage, WebSocketGateway, WsException } from '@nestjs/websockets';
import { GraphQLError } from 'graphql';
import { AppError, ErrorCode } from 'nest-keel/errors';
import { adaptError, HttpServerModule, RequestContextModule } from 'nest-keel/http-server';
import { firstValueFrom, throwError } from 'rxjs';
import { WebSocket } from 'ws';
import { startApp } from '#test/app';
import { MemorySink } from '#test/logs';
import { freePort } from '#test/net';
import { call } from '../server.fixture.js';

const protoPath = join(__dirname, 'errors.fixture.proto');
let thrown, isFromGuard;

function fail(): never {
  throw thrown;
}

@Injectable()
class Guard {
  constructor(private readonly modules: ModulesContainer) {}

  canActivate() {
    if (isFromGuard) throw adaptError(thrown, this.modules);
    return true;
  }
}

@Catch()
class Rethrows {
  catch(error) {
    throw error;
  }
}

@ObjectType()
class Todo {
  @Field(() => String)
  id;
}

@Resolver(() => Todo)
class Todos {
  @Query(() => String, { nullable: true })
  @UseGuards(Guard)
  root() {
    fail();
  }

  @Query(() => String, { nullable: true })
  @UseGuards(Guard)
  @UseFilters(Rethrows)
  rethrown() {
    fail();
  }

  @Query(() => [Todo])
  todos() {
    return [{ id: '1' }, { id: '2' }];
  }

  @ResolveField(() => String, { nullable: true })
  owner() {
    fail();
  }

  @ResolveField(() => [String], { nullable: 'itemsAndList' })
  async tags() {
    return ['a', Promise.reject(thrown)];
  }
}

@Controller()
@UseGuards(Guard)
class Messages {
  @MessagePattern('fail', Transport.TCP)
  message() {
    fail();
  }

  @GrpcMethod('Failing')
  unary() {
    fail();
  }

  @GrpcMethod('Failing')
  stream() {
    return throwError(() => thrown);
  }
}

@WebSocketGateway()
class Gateway {
  @SubscribeMessage('fail')
  @UseGuards(Guard)
  message() {
    fail();
  }
}

const tcpOptions = async () =>
  ({ transport: Transport.TCP, options: { host: '127.0.0.1', port: await freePort() } }) as const;

/** A hybrid application with every transport, and for each a function that gives its error. */
async function startHybrid(adapter, imports, { inheritAppConfig = false, filter = undefined }) {
  const tcp = await tcpOptions();
  const address = `127.0.0.1:${await freePort()}`;
  const grpc = {
    transport: Transport.GRPC,
    options: { url: address, package: 'errors', protoPath },
  };
  const configure = (app) => {
    if (filter) app.useGlobalFilters(filter);
    app.useWebSocketAdapter(new WsAdapter(app));
    for (const options of [tcp, grpc]) app.connectMicroservice(options, { inheritAppConfig });
    return app.startAllMicroservices();
  };
  const graphql = GraphQLModule.forRoot({
    driver: ApolloDriver,
    autoSchemaFile: true,
    includeStacktraceInErrorResponses: true,
  });
  const { app, url } = await startApp(
    adapter,
    { imports: [graphql, ...imports], controllers: [Messages], providers: [Todos, Gateway] },
    { configure },
  );
  const client = ClientProxyFactory.create(tcp);
  const { Failing } = loadPackageDefinition(loadSync(protoPath)).errors;
  const stub = new Failing(address, credentials.createInsecure(), { 'grpc.enable_http_proxy': 0 });
  const socket = new WebSocket(url.replace('http', 'ws'));
  await once(socket, 'open');
  const brief = ({ code, details }) => ({ code: status[code], message: details });
  const query = async (text) => {
    const headers = { 'content-type': 'application/json' };
    const body = JSON.stringify({ query: text });
    const { errors } = (await call(`${url}/graphql`, { method: 'POST', headers, body })).body;
    return { message: errors[0].message, ...errors[0].extensions };
  };
  return {
    graphql: () => query('{ root }'),
    rethrown: () => query('{ rethrown }'),
    field: () => query('{ todos { owner } }'),
    item: () => query('{ todos { tags } }'),
    tcp: () => firstValueFrom(client.send('fail', {})).catch((error) => error),
    grpc: () => new Promise((resolve) => stub.unary({}, resolve)).then(brief),
    grpcStream: async () => brief((await once(stub.stream({}).resume(), 'error'))[0]),
    ws: async () => {
      socket.send(JSON.stringify({ event: 'fail' }));
      return JSON.parse(String((await once(socket, 'message'))[0])).data;
    },
    close: async () => {
      socket.terminate();
      stub.close();
      await client.close();
      await app.close();
    },
  };
}

const WITH_GUARDS = ['graphql', 'rethrown', 'tcp', 'grpc', 'grpcStream', 'ws'];
const SOURCES = [
  ...[...WITH_GUARDS, 'field', 'item'].map((transport) => [transport, 'handler']),
  ...WITH_GUARDS.map((transport) => [transport, 'guard']),
];

beforeEach(() => (isFromGuard = false));

describe.each([
  ['without HttpServerModule', 'express', undefined, false],
  ['with the format json', 'fastify', 'json', false],
  ['with the format nest, inheriting the configuration', 'express', 'nest', true],
])('a hybrid application %s', (_name, adapter, errorFormat, inheritAppConfig) => {
  const sink = new MemorySink();
  const heard = [];
  const expectHeard = (errors) => expect(heard).toEqual(errorFormat ? errors : []);
  let via;
  beforeAll(async () => {
    const onError = (error) => heard.push(error.cause ?? error);
    const module = errorFormat
      ? HttpServerModule.forRoot({ errorFormat, onError })
      : RequestContextModule;
    via = await startHybrid(adapter, [module, sink.asModule()], { inheritAppConfig });
  });
  afterAll(() => via.close());
  beforeEach(() => (sink.entries.length = heard.length = 0));

  describe.each(SOURCES)('over %s, from a %s', (transport, source) => {
    beforeEach(() => (isFromGuard = source === 'guard'));

    it('keeps the code and message of a 4xx', async () => {
      const details = { platformCode: 'BANNED', fields: { until: 7 } };
      thrown = AppError.permissionDenied('Banned é', details);
      expect(await via[transport]()).toMatchObject({
        code: 'PERMISSION_DENIED',
        message: 'Banned é',
        ...(!transport.startsWith('grpc') && details),
      });
      expect(sink.at('error')).toEqual([]);
      expectHeard([]);
    });

    it('keeps the code of a 5xx, hides the rest, and reports it once', async () => {
      thrown = AppError.unavailable('secret', { fields: { host: 'secret' } });
      const nestLog = jest.spyOn(Logger.prototype, 'error');
      const reply = await via[transport]();
      const logged = [...nestLog.mock.calls.flat(), ...sink.entries.map(({ error }) => error)];
      nestLog.mockRestore();
      expect(reply).toMatchObject({ code: 'UNAVAILABLE', message: 'Service unavailable' });
      expect(JSON.stringify(reply)).not.toContain('secret');
      expect(logged).toEqual([thrown]);
      expectHeard([thrown]);
    });
  });

  it('gives every code its gRPC status', async () => {
    for (const code of Object.values(ErrorCode)) {
      thrown = new AppError(code);
      expect((await via.grpc()).code).toBe(code === 'GONE' ? 'NOT_FOUND' : code);
    }
  });

  it.each([
    ['graphql', new GraphQLError('No', { extensions: { code: 'OWN' } }), { code: 'OWN' }],
    ['tcp', new RpcException({ message: 'No', own: 1 }), { own: 1 }],
    ['grpc', new RpcException({ message: 'No', code: status.ABORTED }), { code: 'ABORTED' }],
    ['ws', new WsException({ message: 'No', own: 1 }), { own: 1 }],
  ])("leaves %s's own exception alone", async (transport, exception, expected) => {
    thrown = exception;
    const { stacktrace: _, ...reply } = await via[transport]();
    expect(reply).toEqual({ message: 'No', ...expected });
    expect([...sink.entries, ...heard]).toEqual([]);
  });

  it.each(['graphql', 'field', 'tcp', 'grpc', 'ws'])(
    'leaves an unknown error over %s to Nest, and tells onError',
    async (transport) => {
      thrown = new Error('Bug');
      const isGraphql = transport === 'graphql' || transport === 'field';
      expect((await via[transport]()).message).toBe(isGraphql ? 'Bug' : 'Internal server error');
      expectHeard([thrown]);
    },
  );
});

it("lets the application's global filter win", async () => {
  const filter = { catch: () => throwError(() => ({ mine: true })) };
  const options = { inheritAppConfig: true, filter };
  const via = await startHybrid('express', [RequestContextModule], options);
  thrown = AppError.notFound();
  expect(await via.tcp().finally(via.close)).toEqual({ mine: true });
});

it.each([
  [[RequestContextModule], { status: 'error', code: 'NOT_FOUND', message: 'Not found' }],
  [[], { status: 'error', message: 'Internal server error' }],
])('in a microservice without HTTP that imports %p, sends %p', async (imports, expected) => {
  const tcp = await tcpOptions();
  const root = { module: class Root {}, imports, controllers: [Messages] };
  const app = await NestFactory.createMicroservice(root, { ...tcp, logger: false });
  await app.listen();
  const client = ClientProxyFactory.create(tcp);
  thrown = AppError.notFound();
  const error = await firstValueFrom(client.send('fail', {})).catch((error) => error);
  await client.close();
  await app.close();
  expect(error).toEqual(expected);
});
