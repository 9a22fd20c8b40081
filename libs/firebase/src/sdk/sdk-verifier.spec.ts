import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import https from 'node:https';
import { connect } from 'node:net';
import { useFirebase } from '../firebase.fixture.js';
import { refuseUnusableKeySets } from './key-set-check.js';

describe('firebase-admin behind a proxy', () => {
  const bench = useFirebase('express');
  let reply, connections;
  /** Answers 200 with `reply`, or else forwards to the local Firebase. */
  const proxy = createServer((request, response) => {
    if (reply !== undefined) {
      const headers = { 'content-type': 'application/json', 'cache-control': 'max-age=20000' };
      return void response.writeHead(200, headers).end(reply);
    }
    const { url: path, method, headers } = request;
    const target = { host: '127.0.0.1', port: bench.firebase.port, path, method, headers };
    request.pipe(
      forward(target, (answer) =>
        answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
      ),
    );
  }).on('connection', () => connections++);
  const toProxy = () => connect(proxy.address().port, '127.0.0.1');
  const agentWith = (options?) =>
    Object.assign(new https.Agent(options), { createConnection: toProxy });

  beforeAll(() => once(proxy.listen(0, '127.0.0.1'), 'listening'));
  beforeEach(() => void ([reply, connections] = [undefined, 0]));
  afterEach(() => proxy.closeAllConnections());
  afterAll(() => once(proxy.close(), 'close'));

  it.each([
    '{}',
    '[]',
    'null',
    '"ok"',
    '',
    '<html>Sign in to the network</html>',
    '{"status":"ok"}',
    '{"keys":[]}',
    '{"kid":"-----BEGIN CERTIFICATE-----\\nMIID"}',
  ])('takes the key set %p for an outage, and does not cache it', async (body) => {
    const { get } = await bench.boot({ httpAgent: agentWith(), sessionCookie: { name: 's' } });
    const statuses = async () => [
      (await get('/me', bench.firebase.mint('ada'))).status,
      (await get('/me').set('cookie', `s=${bench.firebase.mintSessionCookie('ada')}`)).status,
    ];
    reply = body;
    expect(await statuses()).toEqual([503, 503]);
    reply = undefined;
    expect(await statuses()).toEqual([200, 200]);
    await get('/me', bench.firebase.mint('ada', {}, { kid: 'unknown' })).expect(401);
    expect(bench.firebase.keyFetches).toBe(2);
  });

  it.each(['null', '', '<html>', '{"users":[{}]}', '{"users":"x"}'])(
    'takes the user look-up %p for an outage',
    async (body) => {
      const { get } = await bench.boot({ httpAgent: agentWith(), checkRevoked: true });
      await get('/me', bench.firebase.mint('ada')).expect(200);
      reply = body;
      await get('/me', bench.firebase.mint('ada')).expect(503);
    },
  );

  it.each([
    ['a keep-alive agent', () => agentWith({ keepAlive: true }), 2],
    ['the global agent', () => undefined, 2],
    ['an agent without keep-alive', () => agentWith(), 6],
  ])('opens as few connections for checkRevoked as %s allows', async (_, agent, expected) => {
    jest.spyOn(https.globalAgent, 'createConnection').mockImplementation(toProxy);
    const { get } = await bench.boot({ httpAgent: agent(), checkRevoked: true });
    for (let count = 0; count < 5; count++)
      await get('/me', bench.firebase.mint('ada')).expect(200);
    // The keys and the users are on two hosts, so two is the least.
    expect(connections).toBe(expected);
  });

  it("stops the boot if the SDK's private key fetcher is gone", () => {
    expect(() => refuseUnusableKeySets({ idTokenVerifier: {} }, 'idToken')).toThrow(
      'nest-keel relies on the key fetcher of idTokenVerifier in firebase-admin',
    );
  });
});
