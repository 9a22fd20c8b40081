import { ApolloDriver } from '@nestjs/apollo';
import { Controller } from '@nestjs/common';
import { GraphQLModule, Query, Resolver } from '@nestjs/graphql';
import { ClientProxyFactory, MessagePattern, Transport } from '@nestjs/microservices';
import { firstValueFrom } from 'rxjs';
import request from 'supertest';
import { currentIdentity, Identity, Public, RbacModule, RequirePermission } from 'nest-keel/rbac';
import { StaticPermissionProvider } from 'nest-keel/testing';
import { ADAPTERS } from '#test/app';
import { freePort } from '#test/net';
import { useFirebase } from './firebase.fixture.js';

@Resolver()
class Queries {
  @Query(() => String, { nullable: true }) me() {
    return currentIdentity().uid;
  }
  @RequirePermission('todos', 0) @Query(() => String, { nullable: true }) todo() {
    return 'Write';
  }
  @Public() @Query(() => String) about() {
    return 'Todos';
  }
}

@Controller()
class Messages {
  @MessagePattern('closed') closed() {
    return 'served';
  }
  @Public() @MessagePattern('open') open() {
    return 'served';
  }
}

describe.each(ADAPTERS)('other transports beside %s', (adapter) => {
  const bench = useFirebase(adapter);

  it('GraphQL authenticates like any route, once per request, and no path opens it', async () => {
    const enrich = jest.fn(async (uid) => new Identity({ uid }));
    const imports = [
      GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true }),
      RbacModule.forRoot({ provider: new StaticPermissionProvider({ ada: { todos: [0] } }) }),
    ];
    const { url } = await bench.boot(
      { enricher: { enrich }, publicPaths: ['/**'] },
      { imports, providers: [Queries] },
    );
    const ask = async (token) =>
      (
        await request(url)
          .post('/graphql')
          .auth(token, { type: 'bearer' })
          .send({ query: '{ me todo about }' })
      ).body;

    expect(await ask(bench.firebase.mint('ada'))).toEqual({
      data: { me: 'ada', todo: 'Write', about: 'Todos' },
    });
    expect(enrich).toHaveBeenCalledTimes(1);
    expect((await ask(bench.firebase.mint('bo'))).data).toEqual({
      me: 'bo',
      todo: null,
      about: 'Todos',
    });
    for (const token of ['', 'garbage']) {
      expect(await ask(token)).toMatchObject({
        data: { me: null, todo: null, about: 'Todos' },
        errors: Array(2).fill({ message: 'Authentication required' }),
      });
    }
  });

  it('a message is refused unless its handler is public, though it looks like a request', async () => {
    const tcp = {
      transport: Transport.TCP,
      options: { host: '127.0.0.1', port: await freePort() },
    };
    const configure = (app) => {
      app.connectMicroservice(tcp, { inheritAppConfig: true });
      return app.startAllMicroservices();
    };
    await bench.boot({ publicPaths: ['/open'] }, { controllers: [Messages] }, { configure });
    const client = ClientProxyFactory.create(tcp);
    const headers = { authorization: `Bearer ${bench.firebase.mint('ada')}` };
    const message = { headers, url: '/open', route: { path: '/open' } };
    const send = (pattern) => firstValueFrom(client.send(pattern, message)).catch(() => 'refused');
    const answers = [await send('closed'), await send('open')];
    await client.close();
    expect(answers).toEqual(['refused', 'served']);
  });
});
