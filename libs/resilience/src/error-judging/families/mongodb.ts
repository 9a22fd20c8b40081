import type { ErrorFamily, ErrorShape } from '../error-shape.js';

const TRANSIENT_LABELS = new Set<unknown>([
  'TransientTransactionError',
  'UnknownTransactionCommitResult',
  'RetryableWriteError',
]);

const FINAL_NAMES = new Set([
  'BSONError', // A malformed id
  'BSONTypeError',
  'MongoInvalidArgumentError',
  'MongoParseError',
  'CastError', // Mongoose
  'DocumentNotFoundError',
  'StrictModeError',
]);

const FINAL_SERVER_CODES = new Set([
  2, // BadValue
  9, // FailedToParse
  13, // Unauthorized
  14, // TypeMismatch
  18, // AuthenticationFailed
  26, // NamespaceNotFound
  28, // PathNotViable
  40, // ConflictingUpdateOperators
  48, // NamespaceExists
  59, // CommandNotFound
  66, // ImmutableField
  121, // DocumentValidationFailure
  10334, // BSONObjectTooLarge
  11000, // DuplicateKey
  40324, // An unknown pipeline stage
]);

/** The errors of MongoDB's driver, of its `bson` package and of Mongoose. */
export const judgeMongoDb: ErrorFamily = (error, names) => {
  if (names.some((name) => FINAL_NAMES.has(name))) return 'final';
  if (!names.some((name) => name.startsWith('Mongo'))) return undefined;
  if (labelsOf(error).some((label) => TRANSIENT_LABELS.has(label))) return 'transient';
  if (typeof error.code !== 'number') return undefined;
  return FINAL_SERVER_CODES.has(error.code) ? 'final' : 'transient';
};

function labelsOf({ errorLabels, errorLabelSet }: ErrorShape): unknown[] {
  return Array.from((errorLabels ?? errorLabelSet ?? []) as Iterable<unknown>);
}
