import { Readable } from 'node:stream';
import compress from '@fastify/compress';
import { BadRequestException, UseFilters } from '@nestjs/common';
import { Idempotent } from 'nest-keel/idempotency';
import { ADAPTERS } from '#test/app';
import { expectReplay, ordersController, useApps } from '../idempotency.fixture.js';

function failingWith(send) {
  const filter = { catch: (_error, host) => send(host.switchToHttp().getResponse().status(400)) };
  const fail = () => Promise.reject(new BadRequestException());
  return ordersController(fail, [Idempotent(), UseFilters(filter)]);
}

const BYTES = Buffer.from([8, 200, 255, 1]);

describe.each(ADAPTERS)("a filter's reply on %s", (adapter) => {
  const start = useApps(adapter);

  it.each([
    ['bytes', (reply) => reply.type('application/x-protobuf').send(BYTES)],
    [
      "Node's own methods",
      (reply) =>
        (reply.raw ?? reply)
          .writeHead(400, { 'Content-Type': 'text/xml; charset=iso-8859-1' })
          .end(BYTES.toString('latin1'), 'latin1'),
    ],
    [
      'a stream',
      (reply) => {
        const stream = Readable.from([BYTES.subarray(0, 2), BYTES.subarray(2)]);
        reply.type('application/x-protobuf');
        return reply.raw ? reply.send(stream) : stream.pipe(reply);
      },
    ],
  ])('is replayed byte for byte if it was sent with %s', async (_, send) => {
    const { url } = await start(failingWith(send));
    const post = async () => {
      const init = { method: 'POST', headers: { 'idempotency-key': 'k' } };
      const response = await fetch(`${url}/orders`, init);
      const { status, headers } = response;
      const body = Buffer.from(await response.arrayBuffer());
      return [headers.has('idempotent-replayed'), status, headers.get('content-type'), body];
    };
    const [, , type, body] = await post();
    expect(body).toEqual(BYTES);
    expect(await post()).toEqual([true, 400, type, BYTES]);
  });
});

describe('on Express', () => {
  const start = useApps('express');

  it('middleware that wraps `send` changes an error once', async () => {
    const prefix = (_request, response, next) => {
      const send = response.send.bind(response);
      response.send = (text) => send(`while(1);${text}`);
      next();
    };
    const { post } = await start(
      failingWith((reply) => reply.json({})),
      { configure: (app) => app.use(prefix) },
    );
    const first = await post('k');
    expect(first.text).toBe('while(1);{}');
    expectReplay(await post('k'), first);
  });
});

describe('on Fastify', () => {
  const start = useApps('fastify');

  it("a filter's stream that was compressed is replayed without its body", async () => {
    const { post } = await start(
      failingWith((reply) => reply.type('text/html').send(Readable.from(['<p>No']))),
      { configure: (app) => app.register(compress) },
    );
    expect(await post('k')).toMatchObject({ status: 400, text: '<p>No' });
    expect(await post('k')).toMatchObject({ status: 400, text: '', isReplay: true });
  });
});
