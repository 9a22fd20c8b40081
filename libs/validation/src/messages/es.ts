import {
  counter,
  option,
  passwordNeeds,
  type Phrase,
  show,
  showDate,
  suffix,
} from './catalogue.js';
import type { EN } from './en.js';

const bytes = counter('byte', 'bytes');
const characters = counter('carácter', 'caracteres');
const decimals = counter('decimal', 'decimales');
const items = counter('elemento', 'elementos');

const PASSWORD_PARTS = {
  minLength: characters,
  minLowercase: counter('minúscula', 'minúsculas'),
  minUppercase: counter('mayúscula', 'mayúsculas'),
  minNumbers: counter('dígito', 'dígitos'),
  minSymbols: counter('símbolo', 'símbolos'),
};

function length(min: unknown, max: unknown, unit: typeof bytes): string {
  if (max === undefined) return `debe tener al menos ${unit(min)}`;
  if (min === max) return `debe tener exactamente ${unit(max)}`;
  return min
    ? `debe tener entre ${show(min)} y ${unit(max)}`
    : `debe tener como máximo ${unit(max)}`;
}

/** The Spanish messages. */
export const ES: Record<keyof typeof EN, Phrase> = {
  // Input that never reaches a rule
  contentType: 'no se pudo leer: envíelo como JSON, con Content-Type: application/json',
  isSafeNumber: (min, max) => `debe estar entre ${show(min)} y ${show(max)}`,
  isSingleValue: 'debe indicarse una sola vez',
  isValid: 'no es válido',
  maxDepth: (max) => `no debe tener más de ${show(max)} niveles de anidamiento`,
  nestedValidation: 'debe ser un objeto',
  whitelistValidation: 'no es un campo conocido',

  // Presence and choice
  equals: (value) => `debe ser igual a ${show(value)}`,
  isDefined: 'es obligatorio',
  isEmpty: 'debe estar vacío',
  isEnum: (_entity, values) => `debe ser uno de estos valores: ${show(values)}`,
  isIn: (values) => `debe ser uno de estos valores: ${show(values)}`,
  isNotEmpty: 'no debe estar vacío',
  isNotIn: (values) => `no debe ser ninguno de estos valores: ${show(values)}`,
  notEquals: (value) => `no debe ser igual a ${show(value)}`,

  // Types
  isArray: 'debe ser una lista',
  isBoolean: 'debe ser true o false',
  isDate: 'debe ser una fecha, como 2030-01-31 o 2030-01-31T09:30:00Z',
  isInstance: (type) => `debe ser una instancia de ${show(option(type, 'name'))}`,
  isInt: 'debe ser un número entero',
  isNotEmptyObject: 'debe ser un objeto no vacío',
  isNumber: (options) => {
    const places = option(options, 'maxDecimalPlaces');
    return places === undefined
      ? 'debe ser un número'
      : `debe ser un número con ${decimals(places)} como máximo`;
  },
  isObject: 'debe ser un objeto',
  isString: 'debe ser una cadena de texto',

  // Numbers and dates
  isDivisibleBy: (divisor) => `debe ser divisible por ${show(divisor)}`,
  isNegative: 'debe ser un número negativo',
  isPositive: 'debe ser un número positivo',
  max: (max) => `debe ser como máximo ${show(max)}`,
  maxDate: (limit) => `no debe ser posterior a ${showDate(limit)}`,
  min: (min) => `debe ser como mínimo ${show(min)}`,
  minDate: (limit) => `no debe ser anterior a ${showDate(limit)}`,

  // Arrays
  arrayContains: (values) => `debe contener todos estos valores: ${show(values)}`,
  arrayMaxSize: (max) => `debe tener como máximo ${items(max)}`,
  arrayMinSize: (min) => `debe tener al menos ${items(min)}`,
  arrayNotContains: (values) => `no debe contener ninguno de estos valores: ${show(values)}`,
  arrayNotEmpty: 'debe tener al menos un elemento',
  arrayUnique: 'no debe tener elementos repetidos',

  // The length and content of text
  contains: (seed) => `debe contener "${show(seed)}"`,
  isAlpha: 'debe contener solo letras',
  isAlphanumeric: 'debe contener solo letras y dígitos',
  isAscii: 'debe contener solo caracteres ASCII',
  isByteLength: (min, max) => length(min, max, bytes),
  isFullWidth: 'debe contener un carácter de ancho completo',
  isHalfWidth: 'debe contener un carácter de medio ancho',
  isLength: (min, max) => length(min, max, characters),
  isLowercase: 'debe estar en minúsculas',
  isMultibyte: 'debe contener un carácter multibyte',
  isStrongPassword: (options) =>
    `debe tener al menos ${passwordNeeds(options, PASSWORD_PARTS, 'es')}`,
  isSurrogatePair: 'debe contener un par sustituto',
  isUppercase: 'debe estar en mayúsculas',
  isVariableWidth: 'debe contener caracteres de ancho completo y de medio ancho',
  matches: (pattern) => `debe coincidir con el patrón ${show(pattern)}`,
  maxLength: (max) => `debe tener como máximo ${characters(max)}`,
  minLength: (min) => `debe tener al menos ${characters(min)}`,
  notContains: (seed) => `no debe contener "${show(seed)}"`,

  // Formats
  IsFirebasePushId: 'debe ser un identificador push de Firebase',
  isBase32: 'debe estar codificado en base32',
  isBase58: 'debe estar codificado en base58',
  isBase64: 'debe estar codificado en base64',
  isBIC: 'debe ser un código BIC o SWIFT',
  isBooleanString: 'debe ser el texto true, false, 1 o 0',
  isBtcAddress: 'debe ser una dirección de Bitcoin',
  isCreditCard: 'debe ser un número de tarjeta de crédito',
  isCurrency: 'debe ser un importe monetario',
  isDataURI: 'debe ser un URI de datos',
  isDateString: 'debe ser una fecha ISO 8601',
  isDecimal: 'debe ser un número decimal escrito como texto',
  isEAN: 'debe ser un código de barras EAN',
  isEmail: 'debe ser una dirección de correo electrónico',
  isEthereumAddress: 'debe ser una dirección de Ethereum',
  isFqdn: 'debe ser un nombre de dominio',
  isHash: (algorithm) => `debe ser un hash de tipo ${show(algorithm)}`,
  isHexadecimal: 'debe ser un número hexadecimal',
  isHexColor: 'debe ser un color hexadecimal',
  isHSL: 'debe ser un color HSL',
  isIBAN: 'debe ser un IBAN',
  isIdentityCard: 'debe ser un número de documento de identidad',
  isIp: (version) => `debe ser una dirección IP${suffix('v', version)}`,
  isIsbn: (version) => `debe ser un ISBN${suffix('-', version)}`,
  isIsin: 'debe ser un código ISIN',
  isISO31661Alpha2: 'debe ser un código de país ISO 3166-1 de dos letras',
  isISO31661Alpha3: 'debe ser un código de país ISO 3166-1 de tres letras',
  isISO31661Numeric: 'debe ser un código de país ISO 3166-1 numérico',
  isISO4217CurrencyCode: 'debe ser un código de moneda ISO 4217',
  isISO6391: 'debe ser un código de idioma ISO 639-1',
  isIso8601: 'debe ser una fecha ISO 8601',
  isISRC: 'debe ser un código ISRC',
  isISSN: 'debe ser un ISSN',
  isJson: 'debe ser JSON escrito como texto',
  isJwt: 'debe ser un token JWT',
  isLatitude: 'debe ser una latitud',
  isLatLong: 'debe ser un par latitud,longitud',
  isLocale: 'debe ser una configuración regional',
  isLongitude: 'debe ser una longitud geográfica',
  isMacAddress: 'debe ser una dirección MAC',
  isMagnetURI: 'debe ser un enlace magnet',
  isMilitaryTime: 'debe ser una hora en formato HH:MM de 24 horas',
  isMimeType: 'debe ser un tipo MIME',
  isMobilePhone: 'debe ser un número de teléfono móvil',
  isMongoId: 'debe ser un identificador de MongoDB',
  isNumberString: 'debe ser un número escrito como texto',
  isOctal: 'debe ser un número octal',
  isPassportNumber: 'debe ser un número de pasaporte',
  isPhoneNumber: 'debe ser un número de teléfono',
  isPort: 'debe ser un número de puerto escrito como texto',
  isPostalCode: 'debe ser un código postal',
  isRFC3339: 'debe ser una fecha y hora RFC 3339',
  isRgbColor: 'debe ser un color RGB',
  isSemVer: 'debe ser una versión semántica',
  isTaxId: 'debe ser un número de identificación fiscal',
  isTimeZone: 'debe ser una zona horaria IANA',
  isUrl: 'debe ser una URL',
  isUuid: (version) => `debe ser un UUID${suffix(' de versión ', version)}`,
};
