/** @internal */
export { checkOptionalAuthIsNotPublic } from './audit/access-audit.js';
export { AccessReport, type HandlerTransport, type RouteAccess } from './audit/access-report.js';
export { isOptionalAuth, OptionalAuth } from './decorators/optional-auth.decorator.js';
export type { PermissionRule } from './decorators/permission-rule.js';
export { isPublic, Public } from './decorators/public.decorator.js';
export {
  RequireAnyPermission,
  RequirePermission,
} from './decorators/require-permission.decorator.js';
/** @internal */
export { httpRequestOf } from './guards/http-request.js';
export { passportGuard, type PassportGuardOptions } from './guards/passport-guard.js';
export { PermissionGuard } from './guards/permission.guard.js';
export { CurrentIdentity, currentIdentity, setIdentity } from './identity/current-identity.js';
export { Identity, type IdentityInit } from './identity/identity.js';
export { Authorizer } from './permissions/authorizer.js';
export { PermissionMask } from './permissions/permission-mask.js';
export type { PermissionProvider } from './permissions/permission-provider.js';
export {
  type RoleNames,
  rolesProvider,
  type RolesProviderOptions,
} from './permissions/roles-provider.js';
export { RbacModule } from './rbac.module.js';
export type {
  GuardedRequest,
  IdentityFromResult,
  RbacFactoryOptions,
  RbacModuleAsyncOptions,
  RbacModuleOptions,
} from './rbac.options.js';
