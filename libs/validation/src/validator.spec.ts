import { Type } from 'class-transformer';
import { IsInt, IsOptional, ValidateNested } from 'class-validator';
import { Validator } from 'nest-keel/validation';
import { broken, messagesOf } from './pipe.fixture.js';

class Job {
  @IsInt() size: number;
  @IsOptional() @ValidateNested() @Type(() => Job) next?: Job;
}
const job = (fields) => Object.assign(new Job(), fields);
const validator = new Validator();

it('passes a good instance and changes nothing in it', async () => {
  const instance = Object.freeze(job({ size: 1, extra: true }));
  await expect(validator.validate(instance)).resolves.toBeUndefined();
});

it('fails as the pipe does, without converting', async () => {
  const violation = { field: 'size', rule: 'isInt', message: 'size must be an integer' };
  await expect(validator.validate(job({ size: '1' }))).rejects.toMatchObject({
    code: 'INVALID_ARGUMENT',
    message: violation.message,
    fields: { field: 'size', rule: 'isInt', violations: [violation] },
  });
  expect(await messagesOf(new Validator({ messages: 'es' }).validate(job({})))).toEqual([
    'size debe ser un número entero',
  ]);
});

it('holds a plain nested object to the rules of its class', async () => {
  expect(await broken(validator.validate(job({ size: 1, next: {} })))).toEqual(['next.size isInt']);
});

it('ends on a cycle and on a long chain', async () => {
  const ring = job({});
  ring.next = job({ size: 1, next: ring });
  expect(await broken(validator.validate(ring))).toEqual(['size isInt']);

  let chain;
  for (let i = 0; i < 20_000; i++) chain = job({ size: 1, next: chain });
  expect(await broken(validator.validate(chain))).toEqual([expect.stringMatching(/ maxDepth$/)]);
});

it.each([
  [null],
  [undefined],
  ['text'],
  [7],
  [[job({})]],
  [{ size: 1 }],
  [Object.create(null)],
  [Job],
])('calls %p a fault of the program', async (value) => {
  await expect(validator.validate(value)).rejects.toMatchObject({
    code: 'INTERNAL',
    message: expect.stringContaining('needs an instance of a class'),
  });
});

it('refuses an option that it would ignore', () => {
  expect(() => new Validator({ unknownFields: 'reject' })).toThrow('has no "unknownFields"');
});
