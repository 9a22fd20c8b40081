import {
  counter,
  option,
  passwordNeeds,
  type Phrase,
  show,
  showDate,
  suffix,
} from './catalogue.js';

const bytes = counter('byte', 'bytes');
const characters = counter('character', 'characters');
const decimals = counter('decimal place', 'decimal places');
const items = counter('item', 'items');

const PASSWORD_PARTS = {
  minLength: characters,
  minLowercase: counter('lower-case letter', 'lower-case letters'),
  minUppercase: counter('upper-case letter', 'upper-case letters'),
  minNumbers: counter('digit', 'digits'),
  minSymbols: counter('symbol', 'symbols'),
};

function length(min: unknown, max: unknown, unit: typeof bytes): string {
  if (max === undefined) return `must have at least ${unit(min)}`;
  if (min === max) return `must have exactly ${unit(max)}`;
  return min ? `must have between ${show(min)} and ${unit(max)}` : `must have at most ${unit(max)}`;
}

/** The English messages, by class-validator's name for each rule. */
export const EN = {
  // Input that never reaches a rule
  contentType: 'could not be read: send it as JSON, with Content-Type: application/json',
  isSafeNumber: (min, max) => `must be between ${show(min)} and ${show(max)}`,
  isSingleValue: 'must be given only once',
  isValid: 'is not valid',
  maxDepth: (max) => `must not be nested more than ${show(max)} levels deep`,
  nestedValidation: 'must be an object',
  whitelistValidation: 'is not a known field',

  // Presence and choice
  equals: (value) => `must be equal to ${show(value)}`,
  isDefined: 'is required',
  isEmpty: 'must be empty',
  isEnum: (_entity, values) => `must be one of: ${show(values)}`,
  isIn: (values) => `must be one of: ${show(values)}`,
  isNotEmpty: 'must not be empty',
  isNotIn: (values) => `must not be one of: ${show(values)}`,
  notEquals: (value) => `must not be equal to ${show(value)}`,

  // Types
  isArray: 'must be an array',
  isBoolean: 'must be true or false',
  isDate: 'must be a date, such as 2030-01-31 or 2030-01-31T09:30:00Z',
  isInstance: (type) => `must be an instance of ${show(option(type, 'name'))}`,
  isInt: 'must be an integer',
  isNotEmptyObject: 'must be an object that is not empty',
  isNumber: (options) => {
    const places = option(options, 'maxDecimalPlaces');
    return places === undefined
      ? 'must be a number'
      : `must be a number with at most ${decimals(places)}`;
  },
  isObject: 'must be an object',
  isString: 'must be a string',

  // Numbers and dates
  isDivisibleBy: (divisor) => `must be divisible by ${show(divisor)}`,
  isNegative: 'must be a negative number',
  isPositive: 'must be a positive number',
  max: (max) => `must be at most ${show(max)}`,
  maxDate: (limit) => `must not be later than ${showDate(limit)}`,
  min: (min) => `must be at least ${show(min)}`,
  minDate: (limit) => `must not be earlier than ${showDate(limit)}`,

  // Arrays
  arrayContains: (values) => `must contain all of: ${show(values)}`,
  arrayMaxSize: (max) => `must have at most ${items(max)}`,
  arrayMinSize: (min) => `must have at least ${items(min)}`,
  arrayNotContains: (values) => `must contain none of: ${show(values)}`,
  arrayNotEmpty: 'must have at least one item',
  arrayUnique: 'must not have repeated items',

  // The length and content of text
  contains: (seed) => `must contain "${show(seed)}"`,
  isAlpha: 'must contain only letters',
  isAlphanumeric: 'must contain only letters and digits',
  isAscii: 'must contain only ASCII characters',
  isByteLength: (min, max) => length(min, max, bytes),
  isFullWidth: 'must contain a full-width character',
  isHalfWidth: 'must contain a half-width character',
  isLength: (min, max) => length(min, max, characters),
  isLowercase: 'must be in lower case',
  isMultibyte: 'must contain a multibyte character',
  isStrongPassword: (options) =>
    `must have at least ${passwordNeeds(options, PASSWORD_PARTS, 'en')}`,
  isSurrogatePair: 'must contain a surrogate pair',
  isUppercase: 'must be in upper case',
  isVariableWidth: 'must contain both full-width and half-width characters',
  matches: (pattern) => `must match the pattern ${show(pattern)}`,
  maxLength: (max) => `must have at most ${characters(max)}`,
  minLength: (min) => `must have at least ${characters(min)}`,
  notContains: (seed) => `must not contain "${show(seed)}"`,

  // Formats
  IsFirebasePushId: 'must be a Firebase push id',
  isBase32: 'must be encoded in base32',
  isBase58: 'must be encoded in base58',
  isBase64: 'must be encoded in base64',
  isBIC: 'must be a BIC or SWIFT code',
  isBooleanString: 'must be the text true, false, 1 or 0',
  isBtcAddress: 'must be a Bitcoin address',
  isCreditCard: 'must be a credit card number',
  isCurrency: 'must be an amount of money',
  isDataURI: 'must be a data URI',
  isDateString: 'must be an ISO 8601 date',
  isDecimal: 'must be a decimal number written as text',
  isEAN: 'must be an EAN barcode number',
  isEmail: 'must be an email address',
  isEthereumAddress: 'must be an Ethereum address',
  isFqdn: 'must be a domain name',
  isHash: (algorithm) => `must be a hash of type ${show(algorithm)}`,
  isHexadecimal: 'must be a hexadecimal number',
  isHexColor: 'must be a hexadecimal color',
  isHSL: 'must be an HSL color',
  isIBAN: 'must be an IBAN',
  isIdentityCard: 'must be an identity card number',
  isIp: (version) => `must be an IP${suffix('v', version)} address`,
  isIsbn: (version) => `must be an ISBN${suffix('-', version)}`,
  isIsin: 'must be an ISIN',
  isISO31661Alpha2: 'must be a two-letter ISO 3166-1 country code',
  isISO31661Alpha3: 'must be a three-letter ISO 3166-1 country code',
  isISO31661Numeric: 'must be a numeric ISO 3166-1 country code',
  isISO4217CurrencyCode: 'must be an ISO 4217 currency code',
  isISO6391: 'must be an ISO 639-1 language code',
  isIso8601: 'must be an ISO 8601 date',
  isISRC: 'must be an ISRC',
  isISSN: 'must be an ISSN',
  isJson: 'must be JSON written as text',
  isJwt: 'must be a JSON Web Token',
  isLatitude: 'must be a latitude',
  isLatLong: 'must be a pair of latitude,longitude',
  isLocale: 'must be a locale',
  isLongitude: 'must be a longitude',
  isMacAddress: 'must be a MAC address',
  isMagnetURI: 'must be a magnet URI',
  isMilitaryTime: 'must be a 24-hour time, as HH:MM',
  isMimeType: 'must be a MIME type',
  isMobilePhone: 'must be a mobile phone number',
  isMongoId: 'must be a MongoDB id',
  isNumberString: 'must be a number written as text',
  isOctal: 'must be an octal number',
  isPassportNumber: 'must be a passport number',
  isPhoneNumber: 'must be a phone number',
  isPort: 'must be a port number written as text',
  isPostalCode: 'must be a postal code',
  isRFC3339: 'must be an RFC 3339 date and time',
  isRgbColor: 'must be an RGB color',
  isSemVer: 'must be a semantic version',
  isTaxId: 'must be a tax identification number',
  isTimeZone: 'must be an IANA time zone',
  isUrl: 'must be a URL',
  isUuid: (version) => `must be a UUID${suffix(' of version ', version)}`,
} satisfies Record<string, Phrase>;
