import { type CanActivate, type ExecutionContext, Inject, Injectable } from '@nestjs/common';
import { AppError } from 'nest-keel/errors';
import { SETTINGS, type Settings } from './firebase-auth.options.js';
import { bearerTokenOf } from './http-request.js';
import { after, closedRequestOf, currentSignIn } from './sign-in.js';
import { TokenChecker } from './token-checker.js';

/** The first step: verifies the Bearer token. A bad one is 401, an outage 503. */
@Injectable()
export class FirebaseAuthGuard implements CanActivate {
  /** @internal */
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(TokenChecker) private readonly tokens: TokenChecker,
  ) {}

  canActivate(context: ExecutionContext): boolean | Promise<boolean> {
    const request = closedRequestOf(context, this.settings);
    if (!request) return true;
    let signIn = currentSignIn.get();
    if (!signIn) {
      const token = bearerTokenOf(request);
      if (!token) throw AppError.unauthenticated();
      currentSignIn.set((signIn = { claims: this.tokens.check(token) }));
    }
    return after(signIn.claims, () => true);
  }
}
