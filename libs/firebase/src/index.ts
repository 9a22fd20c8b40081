export { FirebaseAuthGuard } from './firebase-auth.guard.js';
export { FirebaseAuthModule } from './firebase-auth.module.js';
export type {
  FirebaseAuthModuleAsyncOptions,
  FirebaseAuthModuleOptions,
} from './firebase-auth.options.js';
export { IdentityGuard } from './identity.guard.js';
export type { IdentityEnricher } from './identity-enricher.js';
export type { TokenClaims, TokenVerifier } from './token-verifier.js';
