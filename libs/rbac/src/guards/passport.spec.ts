import { Controller, Get, Inject, Injectable, UseGuards } from '@nestjs/common';
import { ClientProxyFactory, MessagePattern, Transport } from '@nestjs/microservices';
import { AuthGuard, PassportStrategy } from '@nestjs/passport';
import jwt from 'jsonwebtoken';
import { ExtractJwt, Strategy } from 'passport-jwt';
import { firstValueFrom } from 'rxjs';
import { AppError } from 'nest-keel/errors';
import {
  CurrentIdentity,
  currentIdentity,
  Identity,
  OptionalAuth,
  passportGuard,
  Public,
  RbacModule,
  RequirePermission,
} from 'nest-keel/rbac';
import { ADAPTERS } from '#test/app';
import { freePort } from '#test/net';
import { globalAuth, permissions, READ, useApps } from '../rbac.fixture.js';

const SECRET = 'a secret for this test';
const tokenOf = (id) => jwt.sign({ id }, SECRET);
const bearer = (id) => ({ authorization: `Bearer ${tokenOf(id)}` });
const who = () => ({ uid: currentIdentity()?.uid ?? null });

@Injectable()
class JwtStrategy extends PassportStrategy(Strategy) {
  constructor() {
    const extractors = [ExtractJwt.fromAuthHeaderAsBearerToken(), ExtractJwt.fromHeader('x-jwt')];
    super({ jwtFromRequest: ExtractJwt.fromExtractors(extractors), secretOrKey: SECRET });
  }
  validate({ id }) {
    if (id === 'unlucky') throw new Error('The database is down');
    return { id };
  }
}

@Injectable()
class OwnGuard extends AuthGuard('jwt') {
  constructor(@Inject('banned') private readonly banned) {
    super();
  }
  async canActivate(context) {
    return (await super.canActivate(context)) && this.getRequest(context).user.id !== this.banned;
  }
}

@Controller()
class Site {
  @RequirePermission('todos', READ) @UseGuards(AuthGuard('jwt')) @Get('rule') rule() {}
  @UseGuards(AuthGuard('jwt')) @Get('me') me(@CurrentIdentity() identity: Identity) {
    return { ...identity, ...identity.attributes };
  }
  @RequirePermission('todos', READ) @Get('unguarded') unguarded() {}
}

@Controller('own')
@UseGuards(passportGuard(OwnGuard, { hasCredentials: ({ headers }) => 'x-jwt' in headers }))
class Wrapped {
  @Get() closed() {
    return who();
  }
  @OptionalAuth() @Get('optional') optional() {
    return who();
  }
  @Public() @Get('public') open() {
    return who();
  }
  @MessagePattern('closed') message() {
    return 'served';
  }
}

@Controller()
class Messages {
  @RequirePermission('todos', READ) @MessagePattern('rule') rule() {
    return 'served';
  }
}

describe.each(ADAPTERS)('Passport on %s', (adapter) => {
  const boot = useApps(adapter);
  const fromUser = ({ user }) => user && { uid: user.id };
  const start = (identityFrom = fromUser, providers = [], options?) =>
    boot(
      {
        rbac: RbacModule.forRootAsync({
          useFactory: () => ({ provider: permissions(), identityFrom }),
        }),
        controllers: [Site, Wrapped, Messages],
        providers: [JwtStrategy, { provide: 'banned', useValue: 'mallory' }, ...providers],
      },
      options,
    );

  it('gives identityFrom the user of a plain AuthGuard, with or without a rule', async () => {
    const { get } = await start();
    await get('/rule').expect(401);
    await get('/rule').set(bearer('writer')).expect(403);
    await get('/rule').set(bearer('reader')).expect(200);
    await get('/unguarded').set(bearer('reader')).expect(401);
    await get('/me').set(bearer(0)).expect(200, { uid: '0' });
    for (const id of [undefined, null, '', 1.5, 2 ** 53, {}])
      await get('/me').set(bearer(id)).expect(500);
  });

  it('takes every result that identityFrom may give', async () => {
    const identityFrom = jest.fn();
    const { get } = await start(identityFrom);
    for (const [result, status, body] of [
      [() => ({ uid: 2n ** 62n }), 200, { uid: '4611686018427387904' }],
      [async () => new Identity({ uid: 'a', attributes: { n: 1 } }), 200, { uid: 'a', n: 1 }],
      [() => null, 401, {}],
      [() => false, 401, {}],
      [() => true, 500, {}],
      [() => Promise.reject(AppError.permissionDenied()), 403, {}],
    ]) {
      identityFrom.mockImplementationOnce(result);
      expect(await get('/me').set(bearer('ada'))).toMatchObject({ status, body });
    }
  });

  it('leaves an identity that a guard has set', async () => {
    const identityFrom = jest.fn(fromUser);
    const { get } = await start(identityFrom, [globalAuth]);
    await get('/me', 'bo').set(bearer('ada')).expect(200, { uid: 'bo' });
    expect(identityFrom).not.toHaveBeenCalled();
  });

  it('keeps identityFrom to its own application, and checks the option', async () => {
    const [first, second] = [await start(), await start(() => undefined)];
    await first.get('/rule').set(bearer('reader')).expect(200);
    await second.get('/rule').set(bearer('reader')).expect(401);
    await expect(start('user')).rejects.toThrow('identityFrom must be a function');
  });

  it("extends the application's own guard with @Public() and @OptionalAuth()", async () => {
    const { get } = await start();
    await get('/own').expect(401);
    await get('/own').set(bearer('ada')).expect(200, { uid: 'ada' });
    await get('/own/public').set('x-jwt', 'bad').expect(200, { uid: null });
    await get('/own/optional').expect(200, { uid: null });
    await get('/own/optional').set('x-jwt', tokenOf('ada')).expect(200, { uid: 'ada' });
    await get('/own/optional').set('x-jwt', 'bad').expect(401);
    await get('/own/optional').set(bearer('mallory')).expect(403);
    await get('/own/optional').set(bearer('unlucky')).expect(500);
    expect(() => passportGuard(class Other {})).toThrow("such as AuthGuard('jwt')");
    expect(() => passportGuard(OwnGuard, { optional: true })).toThrow('has no "optional"');
  });

  it('never reads a message as a request', async () => {
    const tcp = {
      transport: Transport.TCP,
      options: { host: '127.0.0.1', port: await freePort() },
    };
    const configure = (app) => {
      app.connectMicroservice(tcp, { inheritAppConfig: true });
      return app.startAllMicroservices();
    };
    await start(fromUser, [], { configure });
    const client = ClientProxyFactory.create(tcp);
    const message = { user: { id: 'root' }, headers: bearer('root') };
    const send = (pattern) => firstValueFrom(client.send(pattern, message)).catch(() => 'refused');
    const answers = [await send('rule'), await send('closed')];
    await client.close();
    expect(answers).toEqual(['refused', 'refused']);
  });
});
