import { AppError } from 'nest-keel/errors';

/** The SDK reads this variable at every call, and accepts unsigned tokens while it is set. */
export function usesEmulator(): boolean {
  return Boolean(process.env.FIREBASE_AUTH_EMULATOR_HOST);
}

export function refuseEmulatorUnless(allowed: boolean): void {
  if (allowed || !usesEmulator()) return;
  throw AppError.internal(
    'FirebaseAuthModule: FIREBASE_AUTH_EMULATOR_HOST is set, so unsigned tokens would be accepted; ' +
      'unset it, or pass allowEmulator: true in development',
  );
}
