import { createPublicKey } from 'node:crypto';
import type { BaseAuth } from 'firebase-admin/auth';
import { toError } from 'nest-keel/errors';
import { isObject, missingInternal } from '#internal';
import type { TokenKind } from '../tokens/token-verifier.js';

// This file holds all that the library uses of firebase-admin's private fields.

interface KeyFetcher {
  fetchPublicKeys(): Promise<unknown>;
  /** Until this time the fetcher returns its cached keys. */
  publicKeysExpireAt: number;
}

type AuthInternals = Partial<Record<string, { signatureVerifier?: { keyFetcher?: KeyFetcher } }>>;

/**
 * Makes the SDK treat a reply without usable keys as a failed fetch. By itself it accepts any JSON
 * from the key server, such as `{}`, caches it for hours, and refuses every token as a bad one.
 */
export function refuseUnusableKeySets(auth: BaseAuth, kind: TokenKind): void {
  const fetcher = (auth as unknown as AuthInternals)[`${kind}Verifier`]?.signatureVerifier
    ?.keyFetcher;
  if (typeof fetcher?.fetchPublicKeys !== 'function' || !('publicKeysExpireAt' in fetcher)) {
    throw missingInternal('firebase-admin', `the key fetcher of ${kind}Verifier`);
  }
  const fetchPublicKeys = fetcher.fetchPublicKeys.bind(fetcher);
  // The SDK returns the same object while it caches it, so each key set is parsed once.
  let checkedKeys: unknown = {};
  fetcher.fetchPublicKeys = async () => {
    try {
      const keys = await fetchPublicKeys();
      if (keys !== checkedKeys) checkKeySet(keys);
      return (checkedKeys = keys);
    } catch (cause) {
      fetcher.publicKeysExpireAt = 0;
      // The SDK passes on the message alone, and `isOutage` recognises it by these first words.
      const reason = toError(cause).message.replace(/^Error fetching public keys.*?: /, '');
      throw new Error(`Error fetching public keys: ${reason}`, { cause });
    }
  };
}

/** Google sends an object that maps each key id to a certificate in PEM form. */
function checkKeySet(keys: unknown): void {
  const pems = Object.values(isObject(keys) ? keys : {}).filter(
    (value): value is string => typeof value === 'string' && value.includes('-----BEGIN'),
  );
  if (pems.length === 0) throw new Error("The key server's reply holds no key");
  for (const pem of pems) createPublicKey(pem);
}
