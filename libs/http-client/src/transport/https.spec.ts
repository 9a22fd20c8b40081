import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createSecureServer } from 'node:http2';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Agent } from 'undici';
import { describeWith, findProgram } from '#test/programs';
import { client, closeAfterTest, failureOf } from '../upstream.fixture.js';

const openssl = findProgram(['openssl']);

describeWith(openssl, 'openssl')('HTTPS', () => {
  let folder, ca, signed, selfSigned, misnamed, caller;

  function certificate(name, ...options) {
    const key = `-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout ${name}.key`;
    const args = `req -x509 ${key} -out ${name}.pem -days 2 -subj /CN=${name}`.split(' ');
    execFileSync(openssl, [...args, ...options], { cwd: folder, stdio: 'pipe' });
    const read = (extension) => readFileSync(join(folder, `${name}.${extension}`));
    return { key: read('key'), cert: read('pem') };
  }

  beforeAll(() => {
    folder = mkdtempSync(join(tmpdir(), 'keel-https-'));
    const byCa = ['-CA', 'ca.pem', '-CAkey', 'ca.key'];
    const forLoopback = ['-addext', 'subjectAltName=IP:127.0.0.1'];
    ca = certificate('ca').cert;
    signed = certificate('signed', ...byCa, ...forLoopback);
    selfSigned = certificate('self-signed', ...forLoopback);
    misnamed = certificate('misnamed', ...byCa, '-addext', 'subjectAltName=DNS:other.test');
    caller = certificate('caller', ...byCa);
  });
  afterAll(() => rmSync(folder, { recursive: true }));

  async function serve(options) {
    const sockets = [];
    const server = createSecureServer({ allowHTTP1: true, ...options }, (request, response) => {
      const { httpVersion, socket } = request;
      response.end(
        JSON.stringify({ httpVersion, caller: socket.getPeerCertificate().subject?.CN }),
      );
    });
    server.on('connection', (socket) => sockets.push(socket));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    closeAfterTest({
      close: () => (server.close(), sockets.forEach((socket) => socket.destroy())),
    });
    return { url: `https://127.0.0.1:${server.address().port}`, sockets };
  }

  const trusting = (connect = {}, options = {}) =>
    closeAfterTest(new Agent({ connect: { ca, ...connect }, ...options }));

  it.each([
    ['1.1', false],
    ['2.0', true],
  ])('trusts a private CA over HTTP/%s, and keeps the connection', async (httpVersion, allowH2) => {
    const { url, sockets } = await serve(signed);
    const http = client({ dispatcher: trusting({}, { allowH2, connections: 1 }) });
    expect(await http.json(url)).toEqual({ httpVersion });
    expect(await (await http.request(url, { method: 'POST', json: 1 })).json()).toEqual({
      httpVersion,
    });
    expect(sockets).toHaveLength(1);
  });

  it('presents a client certificate', async () => {
    const { url } = await serve({ ...signed, ca, requestCert: true });
    expect(await client({ dispatcher: trusting(caller) }).json(url)).toMatchObject({
      caller: 'caller',
    });
  });

  it.each([
    ['UNABLE_TO_VERIFY_LEAF_SIGNATURE', () => [signed]],
    ['SELF_SIGNED_CERT_IN_CHAIN', () => [{ ...signed, cert: Buffer.concat([signed.cert, ca]) }]],
    ['DEPTH_ZERO_SELF_SIGNED_CERT', () => [selfSigned]],
    ['ERR_TLS_CERT_ALTNAME_INVALID', () => [misnamed, trusting()]],
  ])('neither retries nor counts %s', async (code, setUp) => {
    const [identity, dispatcher] = setUp();
    const { url, sockets } = await serve(identity);
    const http = client({ dispatcher });
    expect(await failureOf(http.json(url))).toMatchObject({
      code: 'FAILED_PRECONDITION',
      status: 500,
      message: `GET to upstream failed with ${code}`,
      cause: { code },
    });
    expect([sockets.length, http.circuitBreaker.stats.failures]).toEqual([1, 0]);
  });
});
