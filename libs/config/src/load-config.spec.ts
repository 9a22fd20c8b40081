import { Injectable } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import fc from 'fast-check';
import { Conf, configHelp, loadConfig, loadConfigOrExit, provideConfig } from 'nest-keel/config';
import { formatError } from 'nest-keel/errors';
import { failure, load, Settings } from './config.fixture.js';

afterEach(() => jest.restoreAllMocks());

describe('values', () => {
  it('gives an instance with typed defaults', () => {
    const settings = load(Settings);
    expect(settings).toBeInstanceOf(Settings);
    expect(settings).toEqual({
      port: 3000,
      timeoutMs: 30_000,
      origins: [],
      debug: false,
      pin: 1234,
    });
  });

  it.each([
    ['PORT', ' 8080\r', { port: 8080 }],
    ['PORT', '0', { port: 0 }],
    ['PORT', '-1.5e2', { port: -150 }],
    ['PORT', '', { port: 3000 }],
    ['HOST', ' a=b ', { host: ' a=b ' }],
    ['HTTP_TIMEOUT', '250', { timeoutMs: 250 }],
    ['HTTP_TIMEOUT', '250ms', { timeoutMs: 250 }],
    ['HTTP_TIMEOUT', '1.1 S', { timeoutMs: 1100 }],
    ['HTTP_TIMEOUT', '1d 1h30m', { timeoutMs: 91_800_000 }],
    ['CORS_ORIGINS', 'http://a:1, b,,', { origins: ['http://a:1', 'b'] }],
    ...['true', 'YES', 'On', '1'].map((word) => ['DEBUG', word, { debug: true }]),
    ...['False', 'no', 'OFF', '0'].map((word) => ['DEBUG', word, { debug: false }]),
  ])('reads %s=%j', (name, text, expected) => {
    expect(load(Settings, { env: { [name]: text } })).toMatchObject(expected);
  });

  it.each([
    ...['abc', '80a', '0x10', '1,000', 'Infinity', '9007199254740993'].map((text) => [
      'PORT',
      text,
    ]),
    ...['s', '-1s', '5 weeks', '1h30', '1.5', '999999999999d'].map((text) => [
      'HTTP_TIMEOUT',
      text,
    ]),
    ...['y', 'enabled', '2', 'constructor'].map((text) => ['DEBUG', text]),
  ])('refuses %s=%j', (name, text) => {
    expect(failure(Settings, { env: { [name]: text } }).problems).toEqual([
      { name, message: expect.stringMatching(`^must be .*, got "${text}"$`) },
    ]);
  });

  it('takes types and defaults from initializers, tags and base classes', () => {
    class More extends Settings {
      @Conf('env:WORKERS') workers = 4;
      @Conf('env:WEIGHTS') weights = [1];
      @Conf('env:LIMIT; type:number') limit: unknown;
      @Conf('env:DELAYS; list; duration; default:1s, 2s') delaysMs!: number[];
      @Conf('env:GREETING; default:Hello, http://host:80') greeting!: string;
    }
    expect(load(More)).toMatchObject({
      port: 3000,
      workers: 4,
      delaysMs: [1000, 2000],
      greeting: 'Hello, http://host:80',
    });
    const env = { WORKERS: '8', WEIGHTS: '2,3', LIMIT: '5' };
    expect(load(More, { env })).toMatchObject({ workers: 8, weights: [2, 3], limit: 5 });
    expect(failure(More, { env: { WEIGHTS: '1,x' } }).message).toContain('each item a number');
  });
});

describe('flags', () => {
  it.each([
    [['--port', '1'], { port: 1 }],
    [['--', '--port=1', '--port', '-2'], { port: -2 }],
    [['--host=--a=b'], { host: '--a=b' }],
    [['--debug', '--port', '1'], { debug: true, port: 1 }],
    [['--debug', 'no'], { debug: false }],
    [['--debug', '--no-debug'], { debug: false }],
    [['--origin', 'a,b', '--origin', 'c'], { origins: ['a', 'b', 'c'] }],
    [['--origin='], { origins: [] }],
  ])('%j beats the environment', (argv, expected) => {
    expect(load(Settings, { argv, env: { PORT: '9', CORS_ORIGINS: 'z' } })).toMatchObject(expected);
  });

  it('lists unknown flags, stray arguments and missing values, without their values', () => {
    const argv = [
      '--pinn',
      'hunter2',
      '-phunter2',
      '--port',
      '--pinn=hunter2',
      '--debug',
      'hunter2',
    ];
    const { problems, message } = failure(Settings, { argv });
    expect(problems.map(({ name }) => name)).toEqual([
      '--pinn',
      'argument 3',
      '--pinn',
      'argument 7',
      'PORT',
    ]);
    expect(message).toContain('PORT (from --port): needs a value');
    expect(message).not.toContain('hunter2');
  });

  it('hides a secret that looks like a flag', () => {
    expect(failure(Settings, { argv: ['--pin', '--hunter2'] }).message).not.toContain('hunter2');
  });

  it('by default picks its own flags from a command line that it shares', () => {
    jest.replaceProperty(process, 'argv', ['node', 'jest', '-i', '--ci', '--port', '7', 'libs']);
    jest.replaceProperty(process, 'env', { HOST: 'here' });
    expect(loadConfig(Settings, { envFile: false })).toMatchObject({ port: 7, host: 'here' });
  });

  it('answers any command line with settings or a ConfigError', () => {
    const word = fc.oneof(
      fc.string(),
      fc.constantFrom('--port', '--debug', '--no-debug', '--origin=', '1'),
    );
    fc.assert(
      fc.property(fc.array(word), (argv) => {
        try {
          return typeof load(Settings, { argv }).port === 'number';
        } catch (error) {
          return error.name === 'ConfigError';
        }
      }),
    );
  });
});

describe('the error', () => {
  class Strict extends Settings {
    @Conf('env:DATABASE_URL; required; secret') databaseUrl!: string;
  }

  it('is one line for one problem', () => {
    expect(failure(Settings, { env: { PORT: 'a\nb' } }).message).toBe(
      'Invalid configuration: PORT: must be a number, got "a..."',
    );
  });

  it('lists every wrong setting and no secret', () => {
    const error = failure(Strict, {
      env: { PIN: 'hunter2', DATABASE_URL: ' ' },
      argv: ['--port=x'],
    });
    expect(error.message.split('\n')).toEqual([
      'Invalid configuration:',
      '  PORT (from --port): must be a number, got "x"',
      '  PIN: must be a number',
      '  DATABASE_URL: is required',
    ]);
    expect(formatError(error) + JSON.stringify(error.problems)).not.toContain('hunter2');
  });

  it.each([
    [{ envfile: '.env' }, 'options has no "envfile"'],
    [{ argv: '--pin=1' }, "argv must be an array, got 'string'"],
    [{ env: null }, 'env must be an object'],
    [{ envFile: true }, 'envFile must be'],
  ])('names the bad option in %j', (options, message) => {
    expect(() => load(Settings, options)).toThrow(`loadConfig(Settings): ${message}`);
  });
});

describe('a mistake in a tag', () => {
  it.each([
    ['env:A; requird', String, 'unknown key "requird"'],
    ['env:A; secret; default:hun;ter2', String, 'unknown key; the keys'],
    ['env:A; required:false', String, 'required takes no value'],
    ['env:A; env:B', String, 'env takes one value'],
    ['env', String, 'env takes one value'],
    ['default:1', String, 'give it env:NAME'],
    ['flag:--a', String, 'flag must be a bare name'],
    ['flag:help', String, 'the flag --help is taken'],
    ['flag:port', String, 'the flag --port is taken'],
    ['env:A; default:x', Number, 'the default must be a number'],
    ['env:A; default:x; required', String, 'it cannot both be required'],
    ['env:A; duration', String, 'the field is a string, but the tag makes it a number'],
    ['env:A; list', Number, 'the field is a number, but the tag makes it a list'],
    ['env:A', Object, 'its type is not known'],
    ['env:A', undefined, 'its type is not known'],
  ])('%s names its place', (tag, type, message) => {
    class Wrong extends Settings {}
    Reflect.defineMetadata('design:type', type, Wrong.prototype, 'a');
    Conf(tag)(Wrong.prototype, 'a');
    expect(() => load(Wrong)).toThrow(`@Conf on Wrong.a: ${message}`);
  });

  it('includes having none', () => {
    expect(() => load(class Empty {})).toThrow('Empty has no field marked with @Conf');
  });
});

describe('configHelp', () => {
  it('lists settings, descriptions and defaults', () => {
    class Documented extends Settings {
      @Conf('flag:name; required') name!: string;
      @Conf('env:WORKERS') workers = 4;
    }
    expect(configHelp(Documented).split('\n').slice(2)).toEqual([
      '  PORT          --port <number>  The port, on every host (default: 3000)',
      '  HOST          --host <string>',
      '  HTTP_TIMEOUT                   (default: 30s)',
      '  CORS_ORIGINS  --origin <list>',
      '  DEBUG         --[no-]debug     (default: off)',
      '  PIN           --pin <number>',
      '                --name <string>  (required)',
      '  WORKERS                        (default: 4)',
    ]);
  });
});

describe('loadConfigOrExit', () => {
  const run = (...argv) => {
    jest.replaceProperty(process, 'argv', ['node', 'main.js', ...argv]);
    jest.spyOn(console, 'log').mockImplementation();
    jest.spyOn(console, 'error').mockImplementation();
    jest.spyOn(process, 'exit').mockImplementation((code) => {
      throw new Error(`exit ${code}`);
    });
    return loadConfigOrExit(Settings, { env: {}, envFile: false });
  };

  it('returns good settings', () => expect(run('--port', '1').port).toBe(1));

  it.each(['--help', '-h'])('prints the help on %s, whatever else is wrong', (flag) => {
    expect(() => run('--port=x', flag)).toThrow('exit 0');
    expect(console.log).toHaveBeenCalledWith(configHelp(Settings));
  });

  it('prints the problems, an unknown flag among them', () => {
    expect(() => run('--prot=1')).toThrow('exit 1');
    expect(console.error).toHaveBeenCalledWith(
      expect.stringContaining('--prot: is not a known flag'),
    );
  });
});

describe('provideConfig', () => {
  @Injectable()
  class Server {
    constructor(readonly settings: Settings) {}
  }
  const boot = (env) =>
    Test.createTestingModule({
      providers: [Server, provideConfig(Settings, { env, envFile: false })],
    }).compile();

  it('injects by class', async () => {
    expect((await boot({ PORT: '1' })).get(Server).settings.port).toBe(1);
  });

  it('stops the boot', async () => {
    await expect(boot({ PORT: 'x' })).rejects.toThrow('PORT: must be a number');
  });
});

it('throws a mistake in a tag from loadConfigOrExit, since it is a bug and no setting', () => {
  class Wrong {
    @Conf('env:PORT; defualt:1') port!: number;
  }
  expect(() => loadConfigOrExit(Wrong, { argv: [] })).toThrow('@Conf on Wrong.port: unknown key');
});
