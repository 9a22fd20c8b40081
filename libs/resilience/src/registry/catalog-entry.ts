import type { BasePolicy } from '../core/base.policy.js';
import type { PolicyKind } from './policy-kinds.js';

/** A policy in a `PolicyCatalog`, with what it was made from. */
export interface CatalogEntry {
  readonly kind: PolicyKind;
  readonly policy: BasePolicy<unknown>;
  /** The options after the module's `defaults` and `policies` were applied. */
  readonly options: object;
  /** Where the policy was first declared, for error messages. */
  readonly place: string;
  /** False when the user gave no `name`, so that the policy is listed as `Class.method`. */
  readonly named: boolean;
}
