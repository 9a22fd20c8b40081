export {
  claimsProvider,
  permissionClaims,
  type PermissionClaimOptions,
} from './claims/permission-claims.js';
export { FirebaseAuthModule } from './firebase-auth.module.js';
export type {
  FirebaseAuthFactoryOptions,
  FirebaseAuthModuleAsyncOptions,
  FirebaseAuthModuleOptions,
  SessionCookieOptions,
} from './firebase-auth.options.js';
export { FirebaseAuthGuard } from './guards/firebase-auth.guard.js';
export { IdentityGuard } from './guards/identity.guard.js';
export type { IdentityEnricher } from './guards/identity-enricher.js';
export type { TokenClaims, TokenVerifier } from './tokens/token-verifier.js';
