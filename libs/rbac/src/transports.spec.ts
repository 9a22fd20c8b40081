import { once } from 'node:events';
import { ApolloDriver } from '@nestjs/apollo';
import { Controller, UseFilters, UseGuards } from '@nestjs/common';
import { Field, GraphQLModule, ObjectType, Query, ResolveField, Resolver } from '@nestjs/graphql';
import { ClientProxyFactory, MessagePattern, Transport } from '@nestjs/microservices';
import { WsAdapter } from '@nestjs/platform-ws';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { firstValueFrom } from 'rxjs';
import request from 'supertest';
import { WebSocket } from 'ws';
import { runInContext } from 'nest-keel/context';
import {
  AccessReport,
  CurrentIdentity,
  currentIdentity,
  Identity,
  RequirePermission,
  setIdentity,
} from 'nest-keel/rbac';
import { ADAPTERS } from '#test/app';
import { freePort } from '#test/net';
import { ADMIN, globalAuth, permissions, READ, useApps } from './rbac.fixture.js';

@ObjectType()
class Todo {
  @Field(() => String) title = 'Write';
}

@Resolver(() => Todo)
class TodoResolver {
  @RequirePermission('todos', READ) @Query(() => Todo, { nullable: true }) todo() {
    return new Todo();
  }
  @RequirePermission('todos', ADMIN) @ResolveField(() => String, { nullable: true }) owner() {
    return currentIdentity().uid;
  }
}

/** Believes the `user` of a message. */
const messageAuth = {
  async canActivate(context) {
    const { user } = context.getArgByIndex(context.getType() === 'ws' ? 1 : 0);
    await new Promise(setImmediate);
    if (user) setIdentity(new Identity({ uid: user }), context);
    return true;
  },
};

@Controller()
class Messages {
  @UseGuards(messageAuth) @RequirePermission('todos', READ) @MessagePattern('list') async list() {
    await new Promise(setImmediate);
    return currentIdentity().uid;
  }
  @MessagePattern('who') who() {
    return currentIdentity()?.uid ?? 'nobody';
  }
}

@WebSocketGateway()
@UseFilters({
  catch: ({ code }, host) => host.getArgByIndex(0).send(JSON.stringify({ data: code })),
})
@RequirePermission('todos', READ)
class Gateway {
  @UseGuards(messageAuth) @SubscribeMessage('list') list(@CurrentIdentity() identity: Identity) {
    return { event: 'listed', data: identity.uid };
  }
}

/** Servers that start here hand this scope, with its identity, to all their messages. */
const asRoot = (start) =>
  runInContext({}, () => {
    setIdentity(new Identity({ uid: 'root' }));
    return start();
  });

describe.each(ADAPTERS)('permissions beside %s', (adapter) => {
  const boot = useApps(adapter);
  const graphql = (options = {}) =>
    GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true, ...options });

  it('guard resolvers and their fields, with one look-up per request', async () => {
    const provider = permissions();
    const asked = jest.spyOn(provider, 'resolveMask');
    const { app, url } = await boot({
      provider,
      imports: [graphql({ fieldResolverEnhancers: ['guards'] })],
      providers: [TodoResolver, globalAuth],
    });
    const ask = async (user?) => {
      const query = '{ a: todo { owner } b: todo { title } }';
      const { body } = await request(url)
        .post('/graphql')
        .set(user ? { 'x-user': user } : {})
        .send({ query });
      return [body.data, body.errors?.[0].message];
    };
    expect(await ask('root')).toEqual([{ a: { owner: 'root' }, b: { title: 'Write' } }, undefined]);
    expect(asked).toHaveBeenCalledTimes(1);
    expect(await ask('reader')).toEqual([
      { a: { owner: null }, b: { title: 'Write' } },
      'Permission denied',
    ]);
    expect(await ask()).toEqual([{ a: null, b: null }, 'Authentication required']);
    expect(app.get(AccessReport).routes()).toMatchObject([
      { transport: 'graphql', handler: 'TodoResolver.todo' },
      { transport: 'graphql', handler: 'TodoResolver.owner' },
    ]);
  });

  it('stop the boot where Nest would run no guard', async () => {
    await expect(boot({ imports: [graphql()], providers: [TodoResolver] })).rejects.toThrow(
      /TodoResolver.owner: .*fieldResolverEnhancers/,
    );
    const providers = [{ provide: 'gateway', useFactory: () => new Gateway() }];
    const configure = (app) => app.useWebSocketAdapter(new WsAdapter(app));
    await expect(boot({ providers }, { configure })).rejects.toThrow(/Gateway/);
  });

  it('guard message handlers by the identity of each message alone', async () => {
    const tcp = {
      transport: Transport.TCP,
      options: { host: '127.0.0.1', port: await freePort() },
    };
    const configure = (app) => {
      app.connectMicroservice(tcp);
      return app.startAllMicroservices();
    };
    const provider = permissions();
    const seenByProvider = [];
    const resolveMask = (...args) => (
      seenByProvider.push(currentIdentity().uid),
      provider.resolveMask(...args)
    );
    await asRoot(() => boot({ controllers: [Messages], provider: { resolveMask } }, { configure }));
    const client = ClientProxyFactory.create(tcp);
    const send = (pattern, user?) =>
      firstValueFrom(client.send(pattern, { user })).catch(() => 'denied');
    const answers = await Promise.all([
      ...['reader', undefined, 'writer', 'editor'].map((user) => send('list', user)),
      send('who'),
    ]);
    await client.close();
    expect(answers).toEqual(['reader', 'denied', 'denied', 'editor', 'nobody']);
    expect(seenByProvider).toEqual(['reader', 'writer', 'editor']);
  });

  it('guard gateways by the identity of each message alone', async () => {
    const configure = (app) => app.useWebSocketAdapter(new WsAdapter(app));
    const { url } = await asRoot(() => boot({ providers: [Gateway] }, { configure }));
    const socket = new WebSocket(url.replace('http', 'ws'));
    await once(socket, 'open');
    const answers = [];
    for (const user of ['reader', undefined, 'writer', 'editor']) {
      socket.send(JSON.stringify({ event: 'list', data: { user } }));
      const { data } = JSON.parse(String((await once(socket, 'message'))[0]));
      answers.push(data);
    }
    socket.terminate();
    expect(answers).toEqual(['reader', 'UNAUTHENTICATED', 'PERMISSION_DENIED', 'editor']);
  });
});
