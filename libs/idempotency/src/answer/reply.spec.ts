import { runInContext } from 'nest-keel/context';
import { ManualClock } from 'nest-keel/testing';
import { nextFilteredReply } from './filtered-reply.js';
import { HandlerHead } from './handler-head.js';
import { prepareReplay } from './reply.js';

const nextTurn = () => new Promise(setImmediate);

/** Express's response without a socket. `written` holds what would have gone out. */
function expressReply() {
  const headers = {};
  const written = [];
  return {
    statusCode: 201,
    headersSent: false,
    written,
    getHeaders: () => headers,
    setHeader(name, value) {
      if (this.headersSent) throw new Error('The headers have been sent');
      headers[name.toLowerCase()] = value;
      return this;
    },
    header(name, value) {
      return this.setHeader(name, value);
    },
    write: (chunk) => written.push(chunk) > 0,
    end(chunk?) {
      written.push(chunk);
      this.headersSent = true;
    },
    send(body) {
      this.end(JSON.stringify(body));
    },
  };
}

/** Fastify's reply. It keeps headers of its own, and compresses a body on its way to `raw`. */
function fastifyReply() {
  const headers = {};
  const raw = expressReply();
  return {
    statusCode: 201,
    raw,
    getHeaders: () => headers,
    header: (name, value) => (headers[name] = value),
    send: (body) => body instanceof Error || raw.end('compressed'),
  };
}

describe("a filter's reply", () => {
  let clock: ManualClock;
  beforeEach(() => (clock = new ManualClock()));

  it('is put together from text and bytes, and still goes out', async () => {
    const reply = expressReply();
    const filtered = nextFilteredReply(reply, clock);
    reply.statusCode = 404;
    reply.header('ETag', 'v1');
    expect(reply.write('No ')).toBe(true);
    reply.end(Buffer.from('such order'));
    expect(await filtered).toEqual({
      head: { status: 404, headers: { etag: 'v1' } },
      body: 'No such order',
    });
    expect(reply.written.join('')).toBe('No such order');
  });

  it('has no body if the filter writes none', async () => {
    const reply = expressReply();
    const filtered = nextFilteredReply(reply, clock);
    reply.end(() => {});
    expect(await filtered).toEqual({ head: { status: 201, headers: {} }, body: undefined });
  });

  it('is the text that Express makes of a value', async () => {
    const reply = expressReply();
    const filtered = nextFilteredReply(reply, clock);
    reply.send({ code: 'GONE' });
    expect((await filtered).body).toBe('{"code":"GONE"}');
  });

  it("is, on Fastify, the error handler's body before compression", async () => {
    const reply = fastifyReply();
    const filtered = nextFilteredReply(reply, clock);
    reply.send(new Error('secret'));
    reply.send({ code: 'GONE' });
    expect((await filtered).body).toEqual({ code: 'GONE' });
    expect(reply.raw.written).toEqual(['compressed']);
  });

  it('is not awaited once another reply has gone out', async () => {
    const reply = expressReply();
    reply.end();
    expect(await Promise.race([nextFilteredReply(reply, clock), 'waiting'])).toBeUndefined();
  });

  it('is awaited for five seconds', async () => {
    const filtered = nextFilteredReply(expressReply(), clock);
    await clock.advance(4_999);
    expect(await Promise.race([filtered, 'waiting'])).toBe('waiting');
    await clock.advance(1);
    expect(await Promise.race([filtered, 'waiting'])).toBeUndefined();
  });
});

describe("a handler's status and headers", () => {
  function follow(reply) {
    const deadline = new AbortController();
    const head = runInContext({ signal: deadline.signal }, () => new HandlerHead(reply));
    async function timeOut() {
      deadline.abort();
      reply.statusCode = 504;
      reply.header('content-type', 'application/problem+json');
      reply.send({});
      await nextTurn();
    }
    return { head, deadline, timeOut };
  }

  describe.each([expressReply, fastifyReply])('on %p', (createReply) => {
    it('leave out what the 504 set, and include what the handler set after it', async () => {
      const reply = createReply();
      const { head, timeOut } = follow(reply);
      reply.header('etag', 'v1');
      await timeOut();
      reply.header('location', '/orders/1');
      expect(head.read()).toEqual({ status: 201, headers: { etag: 'v1', location: '/orders/1' } });
      reply.statusCode = 202;
      expect(head.read().status).toBe(202);
    });

    it('are unknown if the handler sent a reply before the deadline', () => {
      const reply = createReply();
      const { head, deadline } = follow(reply);
      reply.send({});
      deadline.abort();
      expect(head.read()).toBeUndefined();
    });
  });

  it('are kept in lower case when they come after the 504', async () => {
    const reply = expressReply();
    const { head, timeOut } = follow(reply);
    await timeOut();
    reply.header('ETag', 'v2').header('Link', '</a>');
    expect(head.read().headers).toEqual({ etag: 'v2', link: '</a>' });
  });

  it('still reach the reply after an abort that sends no 504', async () => {
    const reply = expressReply();
    const { head, deadline } = follow(reply);
    deadline.abort();
    await nextTurn();
    reply.header('etag', 'v1');
    expect(head.read()).toEqual({ status: 201, headers: { etag: 'v1' } });
  });
});

describe('a replay under @Redirect', () => {
  const body = { type: 'json', text: '{"code":"GONE"}' };
  function replayAndRedirect(kind) {
    const reply = { ...expressReply(), redirect: () => reply.end('redirected') };
    prepareReplay(reply, { kind, status: 410, headers: {}, body });
    reply.statusCode = 302;
    reply.redirect();
    return [reply.statusCode, ...reply.written];
  }

  it('redirects if the handler returned', () => {
    expect(replayAndRedirect('returned')).toEqual([302, 'redirected']);
  });

  it("sends the filter's reply if the handler threw", () => {
    expect(replayAndRedirect('filtered')).toEqual([410, body.text]);
  });
});
