import type { IncomingHttpHeaders } from 'node:http';
import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { defineError } from 'nest-keel/errors';
import { isPublic, setIdentity } from 'nest-keel/rbac';
import { UsersService } from '../../users/users.service.js';

const UnknownCaller = defineError({
  code: 'UNAUTHENTICATED',
  platformCode: 'UNKNOWN_CALLER',
  message: 'Send the id of a registered user in the X-User-ID header',
});

const ProxiedRequest = defineError({
  code: 'PERMISSION_DENIED',
  platformCode: 'PROXIED_REQUEST',
  message: 'Development auth does not serve requests that came through a proxy',
});

/** Identifies the caller by the X-User-ID header, with no proof. For development alone. */
@Injectable()
export class UserIdGuard implements CanActivate {
  constructor(private readonly users: UsersService) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const { headers } = context.switchToHttp().getRequest<{ headers: IncomingHttpHeaders }>();
    // Behind a proxy, anybody could reach this loopback port and register as an admin. So a
    // proxied request is refused on public routes too.
    if ('forwarded' in headers || 'x-forwarded-for' in headers) throw ProxiedRequest();
    if (isPublic(context)) return true;

    const id = String(headers['x-user-id']);
    const identity = /^\d{1,15}$/.test(id) && (await this.users.identify(Number(id)));
    if (!identity) throw UnknownCaller();
    setIdentity(identity);
    return true;
  }
}
