import {
  type CanActivate,
  Controller,
  type DynamicModule,
  type ExecutionContext,
  Get,
  Injectable,
  Req,
  UnauthorizedException,
} from '@nestjs/common';
import { APP_GUARD, Reflector } from '@nestjs/core';
import { type AppOptions, initializeApp } from 'firebase-admin/app';
import { getAuth } from 'firebase-admin/auth';
import { FirebaseAuthModule } from 'nest-keel/firebase';
import { HttpServerModule } from 'nest-keel/http-server';
import { LoggingModule } from 'nest-keel/logging';
import {
  CurrentIdentity,
  Identity,
  PermissionMask,
  RbacModule,
  RequirePermission,
} from 'nest-keel/rbac';
import { LoggerModule } from 'nestjs-pino';

export type Stack = keyof typeof STACKS;

const READ = 0;
const storedMask = async (_uid: string): Promise<bigint> => 3n;
const todosOf = (owner: string): object => [{ id: 1, title: 'Write', done: false, owner }];

function bare(): DynamicModule {
  @Controller('todos')
  class Todos {
    @Get() list(): object {
      return todosOf('user-0');
    }
  }
  return { module: class Bare {}, controllers: [Todos] };
}

function handMade(firebase: AppOptions): DynamicModule {
  const auth = getAuth(initializeApp(firebase));
  const NeedsBit = Reflector.createDecorator<number>();

  @Injectable()
  class AuthGuard implements CanActivate {
    constructor(private readonly reflector: Reflector) {}

    async canActivate(context: ExecutionContext): Promise<boolean> {
      const request = context
        .switchToHttp()
        .getRequest<{ headers: { authorization: string }; user: { uid: string } }>();
      try {
        request.user = await auth.verifyIdToken(request.headers.authorization.slice(7));
      } catch {
        throw new UnauthorizedException();
      }
      const bit = BigInt(this.reflector.get(NeedsBit, context.getHandler()));
      return (((await storedMask(request.user.uid)) >> bit) & 1n) === 1n;
    }
  }

  @Controller('todos')
  class Todos {
    @NeedsBit(READ) @Get() list(@Req() request: { user: { uid: string } }): object {
      return todosOf(request.user.uid);
    }
  }
  return {
    module: class HandMade {},
    imports: [LoggerModule.forRoot()],
    controllers: [Todos],
    providers: [{ provide: APP_GUARD, useClass: AuthGuard }],
  };
}

function keel({ projectId, credential, httpAgent }: AppOptions, cacheSize?: number): DynamicModule {
  @Controller('todos')
  class Todos {
    @RequirePermission('todos', READ) @Get() list(@CurrentIdentity() identity: Identity): object {
      return todosOf(identity.uid);
    }
  }
  const provider = {
    resolveMask: async (uid: string) => PermissionMask.from(await storedMask(uid)),
  };
  return {
    module: class Keel {},
    imports: [
      HttpServerModule.forRoot(),
      LoggingModule.forRoot(),
      FirebaseAuthModule.forRoot({ projectId, credential, httpAgent, cacheSize }),
      RbacModule.forRoot({ provider }),
    ],
    controllers: [Todos],
  };
}

export const STACKS = { bare, handMade, keel };
