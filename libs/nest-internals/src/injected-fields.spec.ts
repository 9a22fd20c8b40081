import { Inject, Optional } from '@nestjs/common';
import { injectedFieldsOf } from './injected-fields.js';

it('relies on @Inject and @Optional listing fields on the class, inherited ones too', () => {
  class Base {
    @Inject() today: Date;
  }
  class Job extends Base {
    @Optional() @Inject('region') place: string;
  }
  expect(injectedFieldsOf(Job)).toEqual([
    { key: 'today', token: Date, optional: false },
    { key: 'place', token: 'region', optional: true },
  ]);
  expect(injectedFieldsOf(Object)).toEqual([]);
});
