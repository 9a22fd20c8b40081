import * as validator from 'class-validator';
import { BUILT_IN_RULES } from './built-in-rules.js';
import {
  DECORATOR_TYPES,
  decoratorsOf,
  isDefaultNestedMessage,
  rulesOf,
} from './class-validator.js';

const { IsEmail, IsOptional, Min, Validate, ValidateNested, ValidatePromise } = validator;

function recordedBy(...decorators) {
  class Dto {}
  for (const decorator of decorators) decorator(Dto.prototype, 'x');
  return decoratorsOf(Dto);
}

it('relies on the global classValidatorMetadataStorage, with inheritance and groups', () => {
  class Base {
    @Min(1, { groups: ['a'] }) size: number;
  }
  class Dto extends Base {
    @IsEmail() email: string;
  }
  const names = (groups?) =>
    decoratorsOf(Dto, groups)
      .flatMap(rulesOf)
      .map(({ name }) => name);
  expect([names(), names(['a'])]).toEqual([['isEmail', 'min'], ['min']]);
});

it('names the storage if it has changed', () => {
  const replaced = jest.replaceProperty(globalThis, 'classValidatorMetadataStorage', {});
  try {
    expect(() => decoratorsOf(class {})).toThrow('relies on MetadataStorage.getTarget');
  } finally {
    replaced.restore();
  }
});

it('relies on the types and the message that the decorators without a rule record', () => {
  const [condition, nested, promise] = recordedBy(
    IsOptional(),
    ValidateNested(),
    ValidatePromise(),
  );
  expect({ condition: condition.type, nested: nested.type, promise: promise.type }).toEqual(
    DECORATOR_TYPES,
  );
  expect(isDefaultNestedMessage(nested.message)).toBe(true);
});

it('lists every rule that class-validator exports', () => {
  const names = Object.entries(validator)
    .filter(([name]) => /^(Is|Array|Min|Max|Not|Contains|Equals|Length|Matches)/.test(name))
    .flatMap(([, decorator]) => recordedBy(decorator([])).flatMap(rulesOf))
    .map(({ name }) => name);
  expect(new Set(names)).toEqual(BUILT_IN_RULES);
});

it("tells a built-in rule from the application's own of the same name, minified or not", () => {
  @validator.ValidatorConstraint({ name: 'isEmail' })
  class Own {
    validate() {
      return true;
    }
  }
  const [builtIn, own] = recordedBy(IsEmail(), Validate(Own));
  Object.defineProperty(builtIn.constraintCls, 'name', { value: 'e' });
  expect([builtIn, own].flatMap(rulesOf).map((rule) => rule.builtIn)).toEqual([true, false]);
});
