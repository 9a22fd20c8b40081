import { once } from 'node:events';
import { ApolloDriver } from '@nestjs/apollo';
import { Controller, UseFilters } from '@nestjs/common';
import { GraphQLModule, Query, Resolver } from '@nestjs/graphql';
import { ClientProxyFactory, MessagePattern, RpcException, Transport } from '@nestjs/microservices';
import { WsAdapter } from '@nestjs/platform-ws';
import { SubscribeMessage, WebSocketGateway, WsException } from '@nestjs/websockets';
import { currentRequestId } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { AppErrorFilter } from 'nest-keel/http-server';
import { firstValueFrom, throwError } from 'rxjs';
import { WebSocket } from 'ws';
import { ADAPTERS } from '#test/app';
import { freePort } from '#test/net';
import { call, useServers } from '../server.fixture.js';

@Resolver()
class Todos {
  @Query(() => String)
  requestId() {
    return currentRequestId();
  }

  @Query(() => String, { nullable: true })
  todo() {
    throw AppError.notFound('No such todo');
  }
}

@Controller()
class Messages {
  @MessagePattern('known')
  known() {
    throw new RpcException('Refused');
  }

  @MessagePattern('unknown')
  unknown() {
    return throwError(() => new Error('secret'));
  }
}

@WebSocketGateway()
class Gateway {
  @SubscribeMessage('known')
  known() {
    throw new WsException('Refused');
  }

  @SubscribeMessage('unknown')
  unknown() {
    throw new Error('secret');
  }

  @SubscribeMessage('filtered')
  @UseFilters(AppErrorFilter)
  filtered() {
    throw new Error('secret');
  }
}

describe.each(ADAPTERS)('other transports beside %s', (adapter) => {
  const start = useServers(adapter);

  it('leaves an error in a resolver to GraphQL', async () => {
    const graphql = GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true });
    const { url } = await start({ imports: [graphql], providers: [Todos] });
    const reply = await call(`${url}/graphql`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ query: '{ requestId todo }' }),
    });
    expect(reply.status).toBe(200);
    expect(reply.body).toMatchObject({
      data: { requestId: reply.headers['x-request-id'], todo: null },
      errors: [{ message: 'No such todo', path: ['todo'] }],
    });
  });

  it('leaves an error in a message handler to RPC', async () => {
    const options = { host: '127.0.0.1', port: await freePort() };
    const tcp = { transport: Transport.TCP, options } as const;
    const configure = (app) => {
      app.connectMicroservice(tcp, { inheritAppConfig: true });
      return app.startAllMicroservices();
    };
    await start({ controllers: [Messages] }, {}, { configure });
    const client = ClientProxyFactory.create(tcp);
    const send = (pattern) => firstValueFrom(client.send(pattern, {})).catch((error) => error);
    const errors = [await send('known'), await send('unknown')];
    await client.close();
    expect(errors).toEqual([
      { status: 'error', message: 'Refused' },
      { status: 'error', message: 'Internal server error' },
    ]);
  });

  it('leaves an error in a gateway to WebSockets', async () => {
    const configure = (app) => app.useWebSocketAdapter(new WsAdapter(app));
    const { url } = await start({ providers: [Gateway] }, {}, { configure });
    const socket = new WebSocket(url.replace('http', 'ws'));
    await once(socket, 'open');
    const send = async (event) => {
      socket.send(JSON.stringify({ event }));
      return JSON.parse(String((await once(socket, 'message'))[0]));
    };
    const replies = [await send('known'), await send('unknown'), await send('filtered')];
    socket.terminate();
    expect(replies).toMatchObject([
      { event: 'exception', data: { message: 'Refused' } },
      { event: 'exception', data: { message: 'Internal server error' } },
      { event: 'exception', data: { message: 'Internal server error' } },
    ]);
  });
});
