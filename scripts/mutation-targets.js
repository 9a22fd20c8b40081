/**
 * What `npm run test:mutation` mutates (`source`), and the specs that must notice (`specs`).
 * Both are globs under libs/<library>/src, without their file extension.
 */
export const TARGETS = [
  {
    name: 'breaker',
    library: 'resilience',
    source: ['policies/circuit-breaker/*'],
    specs: [
      'policies/circuit-breaker/*',
      'policies/queue-timeouts',
      'circuit-store/{circuit-store,shared-cooldown}',
    ],
  },
  {
    name: 'retry',
    library: 'resilience',
    source: ['policies/retry/*', 'core/budget'],
    specs: ['policies/retry/*'],
  },
  {
    name: 'error-judging',
    library: 'resilience',
    source: ['error-judging/**/*'],
    specs: ['error-judging/**/*'],
  },
  {
    name: 'limits',
    library: 'resilience',
    source: ['policies/{bulkhead,rate-limit,adaptive-limit}/*'],
    specs: [
      'policies/{bulkhead,rate-limit,adaptive-limit}/*',
      'policies/queue-timeouts',
      'circuit-store/shared-rate-limit',
    ],
  },
  {
    name: 'permissions',
    library: 'rbac',
    source: [
      'permissions/*',
      'guards/{permission,deferred-checks}.guard',
      'decorators/{handler-rules,permission-rule,require-permission.decorator}',
    ],
    specs: [
      'permissions/{permission-mask,roles-provider,enforce-rules}',
      'guards/permission.guard',
    ],
  },
  {
    name: 'tokens',
    library: 'firebase',
    source: [
      'tokens/*',
      'claims/*',
      'guards/{credentials,request-auth,public-paths,firebase-auth.guard,identity.guard}',
    ],
    specs: ['tokens/token-checker', 'claims/permission-claims', 'guards/firebase-auth.guard'],
  },
  {
    name: 'idempotency',
    library: 'idempotency',
    source: ['{request,store,answer}/*', 'handler/{first-request,repeated-request,handler-run}'],
    specs: ['{request,store,answer,handler}/*'],
  },
];
