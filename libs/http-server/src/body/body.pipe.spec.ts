import { Body, Get, Post, Query } from '@nestjs/common';
import { BodyPipe, dropUnusedBodyPipe } from './body.pipe.js';

class Base {
  @Get() list(@Query() _query) {}
  @Post() save(@Body('title') _title) {}
  unrouted() {}
}
class Notes extends Base {}

const [bodyPipe, other] = [new BodyPipe(), { transform: (value) => value }];

it.each([
  ['drops it from a route without @Body()', 'list', [other]],
  ['keeps it on a route with @Body()', 'save', [bodyPipe, other]],
  ['keeps it on a handler that is no route', 'unrouted', [bodyPipe, other]],
])('dropUnusedBodyPipe %s', (_, method, expected) => {
  const handler = { type: Notes, fn: Notes.prototype[method] };
  expect(dropUnusedBodyPipe([bodyPipe, other], handler)).toEqual(expected);
});
