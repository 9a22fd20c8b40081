import {
  IsIn,
  IsOptional,
  IsUrl,
  Max,
  Min,
  MinLength,
  ValidateBy,
  ValidateNested,
} from 'class-validator';
import { Conf } from 'nest-keel/config';
import { failure, load } from '../config.fixture.js';

class Base {
  @Conf('env:PORT; default:80') @Min(1) @Max(65535) port!: number;
}

class Checked extends Base {
  @Conf('env:HOOK') @IsOptional() @IsUrl() hook?: string;
  @Conf('env:MODES') @IsIn(['a', 'b'], { each: true }) modes!: string[];
  @Conf('env:KEY; secret')
  @IsOptional()
  @MinLength(20, { message: '$value is short' })
  key?: string;
}

it('accepts what the rules accept', () => {
  expect(load(Checked, { env: { MODES: 'a,b' } })).toEqual({ port: 80, modes: ['a', 'b'] });
});

it('lists broken rules, inherited ones too, by variable and without secrets', () => {
  const env = { PORT: '70000', HOOK: 'no', MODES: 'a,c', KEY: 'hunter"2' };
  expect(failure(Checked, { env }).message.split('\n').slice(1)).toEqual([
    '  PORT: must not be greater than 65535, got "70000"',
    '  HOOK: must be a URL address, got "no"',
    '  MODES: each value must be one of the following values: a, b, got "a,c"',
    '  KEY: breaks the rule minLength',
  ]);
});

it('lists an unreadable setting once, beside the broken rules of others', () => {
  expect(failure(Checked, { env: { PORT: 'x', HOOK: 'no' } }).problems).toEqual([
    { name: 'PORT', message: 'must be a number, got "x"' },
    { name: 'HOOK', message: 'must be a URL address, got "no"' },
  ]);
});

it('applies rules on what is derived from settings', () => {
  class Derived extends Base {
    @Max(65535) get adminPort() {
      return this.port + 1;
    }
  }
  expect(failure(Derived, { env: { PORT: '65535' } }).message).toContain('adminPort: must not be');
});

it('lets no throwing rule hide a missing setting, nor swallows its error', () => {
  const validate = (value) => new URL(value).protocol === 'https:';
  class Throwing {
    @Conf('env:URL; required') @ValidateBy({ name: 'https', validator: { validate } }) url!: string;
  }
  expect(failure(Throwing).message).toContain('URL: is required');
  expect(() => load(Throwing, { env: { URL: 'x' } })).toThrow('Invalid URL');
});

it.each([true, undefined])('refuses an asynchronous rule (declared: %s)', (async) => {
  class Slow {
    @Conf('env:A')
    @ValidateBy({ name: 'slow', async, validator: { validate: async () => false } })
    a?: string;
  }
  expect(() => load(Slow)).toThrow('Slow has an asynchronous rule');
});

it('names the field above a nested failure, and lets no declared type refuse a value', () => {
  class Outer {
    @Conf('env:A') @IsOptional() a?: string;
    @IsOptional() loose: string = 5 as never;
    @ValidateNested() inner = Object.assign(new Base(), { port: 0 });
  }
  expect(failure(Outer).problems).toEqual([{ name: 'inner', message: 'is not valid' }]);
});
