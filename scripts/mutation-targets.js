/**
 * What `npm run test:mutation` mutates (`source`), and the specs that must notice (`specs`).
 * Both are globs under libs/<library>/src, without their file extension.
 */
export const TARGETS = [
  {
    name: 'error-judging',
    library: 'resilience',
    source: ['error-judging/**/*'],
    specs: ['error-judging/**/*'],
  },
  {
    name: 'masks',
    library: 'rbac',
    source: ['permissions/permission-mask'],
    specs: ['permissions/permission-mask'],
  },
];
