import * as validator from 'class-validator';
import { classWith, messagesOf, pipe } from '../pipe.fixture.js';
import { EN } from './en.js';
import { ES } from './es.js';

const ARGUMENTS = {
  ArrayContains: [['a', 'b']],
  ArrayMaxSize: [1],
  ArrayMinSize: [2],
  ArrayNotContains: [['a', 'b']],
  Contains: ['seed'],
  Equals: [7],
  IsByteLength: [2, 9],
  IsDivisibleBy: [7],
  IsEnum: [{ Red: 'red', Blue: 'blue' }],
  IsHash: ['sha256'],
  IsIn: [['a', 'b']],
  IsInstance: [Map],
  IsNotIn: [['a', 'b']],
  Length: [2, 9],
  Matches: [/^a+$/],
  Max: [7],
  MaxDate: [new Date('2001-02-03')],
  MaxLength: [7],
  Min: [7],
  MinDate: [() => new Date('2001-02-03')],
  MinLength: [7],
  NotContains: ['seed'],
  NotEquals: [7],
};
const LIMITS = { IsEnum: 'red, blue', IsInstance: 'Map', MinDate: '2001-02-03' };
const NO_RULES = ['Validate', 'ValidateBy', 'ValidatorConstraint'];

// Found in the installed class-validator, so a rule that it gains fails here until it has its words.
const RULES = Object.entries(validator)
  .filter(([name, value]) => /^[A-Z][a-z]/.test(name) && typeof value === 'function')
  .filter(([name, value]) => !NO_RULES.includes(name) && !/^class\b/.test(String(value)))
  .flatMap(([decorator, make]) => {
    const Dto = classWith(make(...(ARGUMENTS[decorator] ?? [])));
    return validator
      .getMetadataStorage()
      .getTargetValidationMetadatas(Dto, '', false, false)
      .filter((metadata) => metadata.constraintCls)
      .map((metadata) => ({ decorator, Dto, rule: metadata.name }));
  });

it('finds the rules of class-validator', () => {
  expect(RULES.length).toBeGreaterThan(100);
});

it('has no message for a rule that does not exist, beside those of the pipe itself', () => {
  const own = Object.keys(EN).filter((name) => !RULES.some(({ rule }) => rule === name));
  expect(own).toEqual([
    'contentType',
    'isSafeNumber',
    'isSingleValue',
    'isValid',
    'maxDepth',
    'nestedValidation',
    'whitelistValidation',
  ]);
  expect(Object.keys(ES)).toEqual(Object.keys(EN));
});

it.each(RULES)('words @$decorator in both languages, with its limits', async (found) => {
  expect(EN).toHaveProperty(found.rule);
  const say = async (messages) => {
    for (const x of [undefined, 'a', 7]) {
      const [message] = await messagesOf(pipe(found.Dto, { x }, { options: { messages } }));
      if (message) return message;
    }
  };
  const [english, spanish] = [await say('en'), await say('es')];
  expect(english).toMatch(/^x (must|is required)/);
  expect(spanish).toMatch(/^x (debe|no debe|es obligatorio)/);

  const limits = [LIMITS[found.decorator] ?? ARGUMENTS[found.decorator] ?? []].flat(2);
  for (const message of [english, spanish]) {
    expect(message).not.toMatch(/undefined|\[object|\$\{|NaN/);
    for (const limit of limits) expect(message).toContain(limit.toISOString?.() ?? String(limit));
  }
});

const { IsIn, IsIP, IsNumber, IsStrongPassword, IsUUID, Length, MinLength } = validator;

it.each([
  [Length(2, 9), 'have between 2 and 9 characters', 'tener entre 2 y 9 caracteres'],
  [Length(2), 'have at least 2 characters', 'tener al menos 2 caracteres'],
  [Length(0, 9), 'have at most 9 characters', 'tener como máximo 9 caracteres'],
  [Length(4, 4), 'have exactly 4 characters', 'tener exactamente 4 caracteres'],
  [MinLength(1), 'have at least 1 character', 'tener al menos 1 carácter'],
  [IsNumber(), 'be a number', 'ser un número'],
  [IsIP(6), 'be an IPv6 address', 'ser una dirección IPv6'],
  [IsUUID('4'), 'be a UUID of version 4', 'ser un UUID de versión 4'],
  [IsUUID('all'), 'be a UUID', 'ser un UUID'],
  [
    IsNumber({ maxDecimalPlaces: 2 }),
    'be a number with at most 2 decimal places',
    'ser un número con 2 decimales como máximo',
  ],
  [
    IsStrongPassword({ minLength: 12, minSymbols: 0, minUppercase: 0 }),
    'have at least 12 characters, 1 lower-case letter, and 1 digit',
    'tener al menos 12 caracteres, 1 minúscula y 1 dígito',
  ],
])('follows the parameters of a rule (%#)', async (decorator, english, spanish) => {
  const Dto = classWith(decorator);
  expect(await messagesOf(pipe(Dto, {}))).toEqual([`x must ${english}`]);
  expect(await messagesOf(pipe(Dto, {}, { options: { messages: 'es' } }))).toEqual([
    `x debe ${spanish}`,
  ]);
});

it('cuts a long list of choices short', async () => {
  const Dto = classWith(IsIn(Array.from({ length: 5000 }, (_, index) => index)));
  expect(await messagesOf(pipe(Dto, {}))).toEqual([expect.stringMatching(/: 0, 1, .*, 19, …$/)]);
});
