import {
  IsEmail,
  IsIn,
  Length,
  Matches,
  Validate,
  ValidateBy,
  ValidateNested,
  ValidatorConstraint,
} from 'class-validator';
import { MemorySink } from '#test/logs';
import { classWith, messagesOf, pipe } from '../pipe.fixture.js';

@ValidatorConstraint({ name: 'isEmail' })
class CompanyEmail {
  validate = () => false;
  defaultMessage = () => '$property must be a company address';
}

const say = (decorators, x, messages = 'es', sink?) =>
  messagesOf(pipe(classWith(...decorators), { x }, { options: { messages }, sink }));

it('prefers a message written on the decorator, to a provider too', async () => {
  const provider = { message: () => 'from the provider' };
  const written = Length(2, 9, { message: '$target.$property: $constraint1 to $constraint2' });
  expect(await say([written], 'a', provider)).toEqual(['Dto.x: 2 to 9']);
  expect(await say([IsIn([1, 2], { message: 'Pick $constraint1' })], 3)).toEqual(['Pick 1, 2']);
  expect(await say([IsEmail({}, { message: (args) => `No ${args.property}` })], 1)).toEqual([
    'No x',
  ]);
  expect(await say([ValidateNested({ message: '$property?' })], 1)).toEqual(['x?']);
  expect(await say([ValidateNested()], 1)).toEqual(['x debe ser un objeto']);
});

it('fills $value only where it was written, and leaves placeholders inside it as text', async () => {
  const rule = IsEmail({}, { message: 'Got $value' });
  expect(await say([rule], "$property $& $'")).toEqual(["Got $property $& $'"]);
  expect(await say([rule], {})).toEqual(['Got $value']);
});

it('keeps two uses of one rule apart', async () => {
  expect(await say([Matches(/a/), Matches(/b/), Matches(/c/)], 'b', 'en')).toEqual([
    'x must match the pattern /a/',
    'x must match the pattern /c/',
  ]);
});

it('gives a provider the path, rule, parameters and language, and falls back', async () => {
  const message = jest.fn((field, rule) =>
    rule === 'isLength' ? `${field}: longueur` : undefined,
  );
  const provider = { languages: ['fr'], message };
  expect(await say([Length(2, 9), IsEmail()], 'a', provider)).toEqual([
    'x: longueur',
    'x must be an email address',
  ]);
  expect(message).toHaveBeenCalledWith('x', 'isLength', [2, 9], 'fr');
});

it('logs a provider that throws, and still answers', async () => {
  const sink = new MemorySink();
  const error = new Error('no catalogue');
  const message = () => {
    throw error;
  };
  expect(await say([IsEmail()], 'a', { message }, sink)).toEqual(['x must be an email address']);
  expect(sink.at('error')).toMatchObject([{ error }]);
});

it('words a custom rule by the provider, its own default, or a general message', async () => {
  const silent = ValidateBy({ name: 'isEven', validator: { validate: () => false } });
  expect(await say([Validate(CompanyEmail)], 1, { message: () => 'Nope' })).toEqual(['Nope']);
  expect(await say([Validate(CompanyEmail)], 1)).toEqual(['x must be a company address']);
  expect(await say([silent], 1)).toEqual(['x no es válido']);
});
