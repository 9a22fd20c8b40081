import { createHmac } from 'node:crypto';
import fc from 'fast-check';
import { LocalFirebase } from 'nest-keel/testing';
import { ADAPTERS } from '#test/app';
import { useFirebase } from '../firebase.fixture.js';

const encode = (value) =>
  Buffer.from(typeof value === 'string' ? value : JSON.stringify(value)).toString('base64url');
const decode = (part) => JSON.parse(Buffer.from(part, 'base64url').toString());

describe.each(ADAPTERS)('tokens on %s', (adapter) => {
  const bench = useFirebase(adapter);

  it('lets a good token in, as an identity without any Firebase claim', async () => {
    const { get } = await bench.boot();
    const claims = {
      name: 'Ada Ñ',
      email: 'ada@example.com',
      firebase: { tenant: 'acme' },
      admin: true,
    };
    await get('/me', bench.firebase.mint('ada', claims)).expect(200, {
      uid: 'ada',
      displayName: 'Ada Ñ',
      email: 'ada@example.com',
      tenantId: 'acme',
    });
    await get('/me', bench.firebase.mint('bo', { name: { first: 'Bo' } })).expect(200, {
      uid: 'bo',
    });
  });

  it('reads the header as clients write it', async () => {
    const { get } = await bench.boot();
    const token = bench.firebase.mint('ada');
    for (const scheme of ['bearer ', 'BEARER ', 'Bearer   ']) {
      await get('/me').set('authorization', `${scheme}${token} `).expect(200);
    }
    for (const header of [
      token,
      `Basic ${token}`,
      `Bearer${token}`,
      'Bearer',
      `Bearer ${token} x`,
    ]) {
      await get('/me').set('authorization', header).expect(401);
    }
    await get(`/me?access_token=${token}`).set('x-user-id', 'ada').expect(401);
  });

  it('leaves a public route alone, whatever the token', async () => {
    const { get } = await bench.boot();
    for (const token of [undefined, 'garbage', bench.firebase.mint('ada')])
      await get('/about', token).expect(200, { uid: null });
  });

  it('gives every bad token one and the same 401, and the reason to the log', async () => {
    const { firebase } = bench;
    const { get, sink } = await bench.boot();
    const good = firebase.mint('ada');
    await get('/me', good).expect(200);
    const [header, payload, signature] = good.split('.');
    const hs256 = `${encode({ ...decode(header), alg: 'HS256' })}.${payload}`;
    const stranger = await LocalFirebase.start();
    await stranger.close();

    const cases = [
      [firebase.mint('ada', { exp: Math.floor(Date.now() / 1000) - 1 }), 'has expired'],
      [firebase.mint('ada', { aud: 'other' }), '"aud"'],
      [firebase.mint('ada', { iss: 'https://securetoken.google.com/other' }), '"iss"'],
      [`${encode({ ...decode(header), alg: 'none' })}.${payload}.`, 'incorrect algorithm'],
      [`${header}.${payload}.`, 'invalid signature'],
      [
        `${hs256}.${createHmac('sha256', 'secret').update(hs256).digest('base64url')}`,
        'incorrect algorithm',
      ],
      [
        `${header}.${encode({ ...decode(payload), sub: 'root' })}.${signature}`,
        'invalid signature',
      ],
      [stranger.mint('ada'), 'known public key'],
      [stranger.mint('ada', {}, decode(header)), 'invalid signature'],
      [firebase.mint('ada', {}, { kid: undefined }), 'no "kid"'],
      [firebase.mint(''), 'empty "sub"'],
      [firebase.mint('ada', { sub: undefined, event_type: 'beforeSendSms' }), 'no uid'],
      ['garbage', 'no JWT'],
      ['a.b.c', 'Decoding'],
      [`${header}.${encode('{')}.${signature}`, 'JSON'],
      [`${encode({ alg: 'HS256' })}.${encode({ v: 0, d: 1 })}.${signature}`, "'in' operator"],
      // A claim that the SDK echoes must not pass for an outage.
      [firebase.mint('ada', { aud: `Error fetching public keys ${'x'.repeat(2000)}` }), '"aud"'],
      [firebase.mint('ada', { iss: 'Error while making request:' }), '"iss"'],
    ];
    const { text } = await get('/me').expect(401);
    for (const [token, reason] of cases) {
      await get('/me', token).expect(401, text);
      expect(sink.entries.at(-1).fields.reason).toContain(reason);
      expect(sink.entries.at(-1).fields.reason.length).toBeLessThanOrEqual(300);
    }
    expect(sink.entries).toHaveLength(cases.length);
    expect(JSON.stringify(sink.entries)).not.toContain(signature);
  });

  it('answers 401 to any JSON in a token that is not signed', async () => {
    const { get } = await bench.boot();
    const [header, payload, signature] = bench.firebase.mint('ada').split('.');
    const variants = (part) => {
      const good = decode(part);
      const changes = fc.dictionary(
        fc.constantFrom(...Object.keys(good)),
        fc.jsonValue({ maxDepth: 1 }),
      );
      return fc.oneof(
        fc.jsonValue({ maxDepth: 1 }),
        changes.map((change) => ({ ...good, ...change, extra: 1 })),
      );
    };
    await fc.assert(
      fc.asyncProperty(variants(header), variants(payload), async (...parts) => {
        await get('/me', `${parts.map(encode).join('.')}.${signature}`).expect(401);
      }),
      { numRuns: 60 },
    );
  });
});
