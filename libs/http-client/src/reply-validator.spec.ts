import { Exclude, Expose, plainToInstance, Transform, Type } from 'class-transformer';
import { IsEmail, IsInt, IsOptional, IsString, ValidateNested } from 'class-validator';
import { connect, failureOf, reply } from './upstream.fixture.js';

class Address {
  @IsInt() zip: number;
}

class User {
  @IsEmail() email: string;
  @IsOptional() @ValidateNested() @Type(() => Address) address?: Address;
}

const ADA = '{"email":"ada@example.com","address":{"zip":1}}';
const fetchAs = async (as, body) => (await connect([reply(200, body)])).http.json('/', { as });

it('gives instances of the class, one or a list', async () => {
  const user = await fetchAs(User, ADA);
  expect(user).toEqual(JSON.parse(ADA));
  expect([user.constructor, user.address.constructor]).toEqual([User, Address]);
  expect(await fetchAs([User], `[${ADA}]`)).toEqual([expect.any(User)]);
});

it.each([
  [User, '{"email":"SECRET","address":{"zip":""}}', 'email fails isEmail, address.zip fails isInt'],
  [[User], `[${ADA},{}]`, '1.email fails isEmail'],
  [User, `[${ADA}]`, 'it is not an object'],
  [User, 'null', 'it is not an object'],
  [User, '', 'it is not an object'],
  [[User], ADA, 'it is not an array of objects'],
  [User, `{"a":${'['.repeat(20_000)}${']'.repeat(20_000)}}`, 'it is nested too deeply'],
  [class Bare {}, '{}', 'its class has no rules'],
])('%#: a wrong shape is INTERNAL, and names the rule but no value', async (as, body, problem) => {
  expect(await failureOf(fetchAs(as, body))).toMatchObject({
    code: 'INTERNAL',
    upstreamStatus: 200,
    message: `GET to upstream got a reply of the wrong shape: ${problem}`,
  });
});

it("passes on a bug in the class's own transform, which is no fault of the reply", async () => {
  class Broken {
    @Transform(() => JSON.parse('')) email: string;
  }
  expect(await failureOf(fetchAs(Broken, ADA))).toMatchObject({ name: 'SyntaxError' });
});

it('reads a key named constructor as data', async () => {
  class Car {
    @IsString() name: string;
  }
  const car = await fetchAs(Car, '{"name":"a","x":{"constructor":"Ferrari"},"constructor":1}');
  expect(car).toStrictEqual(Object.assign(new Car(), { name: 'a', x: { constructor: 'Ferrari' } }));
});

it('gives what plainToInstance gives, and lets no declared type refuse it', async () => {
  class Order {
    @IsOptional() id: string;
    @Expose({ name: 'created_at' }) @Type(() => Date) created: Date;
    @Type(() => Number) @IsInt() total: number;
    @Exclude() secret: string;
    @Type(() => Address) unchecked: Address;
    @IsOptional() @ValidateNested() @Type(() => Order) parent: Order;
  }
  const deep = `${'{"total":1,"parent":'.repeat(100)}null${'}'.repeat(100)}`;
  const json = `{"id":7,"created_at":86400000,"total":"1e3","secret":"s","unchecked":{},"new":[1],"parent":${deep}}`;
  expect(await fetchAs(Order, json)).toStrictEqual(plainToInstance(Order, JSON.parse(json)));
});
