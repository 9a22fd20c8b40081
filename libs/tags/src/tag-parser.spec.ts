import fc from 'fast-check';
import { Tag, TagParser } from 'nest-keel/tags';

const parser = new TagParser('acl');
const names = (fields) => fields.map(({ name }) => name);

describe('parse', () => {
  it.each([
    [
      'role:owner; read:admin,user; required',
      { role: ['owner'], read: ['admin', 'user'], required: [] },
    ],
    [' ; a : 1 , , 2 ;; : ; b: ', { a: ['1', '2'], b: [] }],
    ['default:http://host:80', { default: ['http://host:80'] }],
    ['a:1; a:2', { a: ['1', '2'] }],
    [':lost', { '': ['lost'] }],
    ['', {}],
  ])('reads %j', (text, expected) => {
    expect([...parser.parse(text)]).toEqual(Object.entries(expected));
  });

  it('keeps a value whole without a valueDelimiter', () => {
    expect(new TagParser('t', { valueDelimiter: null }).parse('a: 1, 2').get('a')).toEqual([
      '1, 2',
    ]);
  });

  it.each([
    [{ pairDelimiter: ',' }, 'a:1;2, b', { a: ['1;2'], b: [] }],
    [{ valueDelimiter: ';' }, 'a:1,2;3', { a: ['1,2', '3'] }],
    [{ pairDelimiter: ':' }, 'a:b', { a: [], b: [] }],
  ])('switches off the default that %j takes', (options, text, parsed) => {
    expect(Object.fromEntries(new TagParser('t', options).parse(text))).toEqual(parsed);
  });

  it('reads back what was written, with any delimiters and spacing', () => {
    const word = fc.stringMatching(/^[\w./é]+( [\w*]+)?$/);
    const pairs = fc.uniqueArray(fc.tuple(word, fc.array(word)), { selector: ([key]) => key });
    const marks = fc.shuffledSubarray([';', ':', ',', '|', '=>', '&&'], {
      minLength: 3,
      maxLength: 3,
    });
    fc.assert(
      fc.property(pairs, marks, fc.constantFrom('', ' ', '\n\t'), (written, marks, gap) => {
        const [pairDelimiter, keySeparator, valueDelimiter] = marks;
        const [pair, key, value] = marks.map((mark) => gap + mark + gap);
        const text = written.map(([name, values]) => name + key + values.join(value)).join(pair);
        const custom = new TagParser('t', { pairDelimiter, keySeparator, valueDelimiter });
        expect([...custom.parse(text)]).toEqual(written);
      }),
    );
  });

  it('loses nothing but delimiters and spaces from any text', () => {
    const letters = (text) => [...text.replace(/[;:,\s]/g, '')].sort();
    fc.assert(
      fc.property(fc.string({ unit: fc.constantFrom(...'ab;:, ') }), (text) => {
        const parsed = parser.parse(text);
        const written = text.split(';').map((pair) => pair.replace(/^[^:]*/, ''));
        expect(letters([...parsed.values()].join())).toEqual(letters(written.join()));
        expect(
          [...parsed.values()].flat().filter((value) => !value || value !== value.trim()),
        ).toEqual([]);
      }),
    );
  });
});

describe('fieldsOf', () => {
  class Address {
    @Tag('acl', 'read:all') city!: string;
    @Tag('db') zip!: string;
  }
  class Entity {
    @Tag('acl', 'read:all') id!: number;
    @Tag('acl', 'read:admin') @Tag('db') owner!: string;
  }
  class User extends Entity {
    @Tag('acl', 'role:owner; read:admin,user; required') email!: string;
    @Tag('acl', 'read:owner') override id = 1;
    @Tag('db') home!: Address;
    @Tag('acl', 'private') work!: Address;
    @Tag('acl') born!: Date;
    plain = 1;
  }

  it('lists fields in declaration order, inherited ones first, and caches them', () => {
    const fields = parser.fieldsOf(User);
    expect(names(fields)).toEqual(['id', 'owner', 'email', 'work', 'born']);
    expect(parser.fieldsOf(User)).toBe(fields);
    expect(fields[0].raw).toBe('read:owner');
    expect(parser.fieldsOf(Entity).map(({ raw }) => raw)).toEqual(['read:all', 'read:admin']);
  });

  it('describes a field', () => {
    const email = parser.fieldsOf(User)[2];
    expect(email).toMatchObject({ type: String, raw: 'role:owner; read:admin,user; required' });
    email.getAll('read').pop();
    expect(
      ['read', 'required', 'none'].map((key) => [
        email.has(key),
        email.get(key),
        email.getAll(key),
      ]),
    ).toEqual([
      [true, 'admin', ['admin', 'user']],
      [true, undefined, []],
      [false, undefined, []],
    ]);
  });

  it('adds fields with other tags on includeUntagged', () => {
    const fields = new TagParser('acl', { includeUntagged: true }).fieldsOf(Address);
    expect(fields).toMatchObject([{ name: 'city' }, { name: 'zip', raw: '' }]);
  });

  it('opens nested classes, the same one twice too', () => {
    const fields = new TagParser('acl', { nested: true }).fieldsOf(User);
    expect(names(fields)).toEqual(['id', 'owner', 'email', 'home.city', 'work.city', 'born']);
    expect(fields[4].parent.has('private')).toBe(true);
  });

  it('refuses to open a class that contains itself', () => {
    class Branch {
      @Tag('acl') next?: Branch;
    }
    // tsc records this; swc records Object for a class's own name.
    Reflect.defineMetadata('design:type', Branch, Branch.prototype, 'next');
    class Tree {
      @Tag('acl') root!: Branch;
    }
    expect(names(parser.fieldsOf(Branch))).toEqual(['next']);
    expect(() => new TagParser('acl', { nested: true }).fieldsOf(Tree)).toThrow(
      'Branch contains itself at Tree.root.next',
    );
  });
});

it.each([
  ['name must be', () => new TagParser('')],
  ['options has no "nest"', () => new TagParser('t', { nest: true })],
  ['keySeparator must be', () => new TagParser('t', { keySeparator: '' })],
  [
    'delimiters must be different',
    () => new TagParser('t', { pairDelimiter: ',', valueDelimiter: ',' }),
  ],
  ['the class must be a function', () => parser.fieldsOf({})],
  ['text must be a string', () => Tag('t', 1)],
  ['goes on an instance field', () => Tag('t')(class {}, 'isStatic')],
  ['goes on an instance field', () => Tag('t')({}, Symbol())],
  [
    'Twice.a has the "t" tag twice',
    () => {
      class Twice {
        @Tag('t') @Tag('t') a;
      }
      return Twice;
    },
  ],
])('says "%s"', (message, mistake) => expect(mistake).toThrow(message));
