import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import * as grpc from '@grpc/grpc-js';
import { ClientGrpcProxy } from '@nestjs/microservices';
import axios from 'axios';
import { deleteApp, initializeApp } from 'firebase-admin/app';
import { getAuth } from 'firebase-admin/auth';
import jwt from 'jsonwebtoken';
import { lastValueFrom } from 'rxjs';
import { request } from 'undici';
import { z } from 'zod';
import { freePort } from '#test/net';
import { useUpstream, verdictOn } from './support.js';

describe.each([
  ['axios', (url, signal?) => axios.get(url, { signal, proxy: false })],
  ['fetch', (url, signal?) => fetch(url, { signal })],
])('%s', (_, get) => {
  const upstream = useUpstream();
  const hang = (signal) => () => get(`http://127.0.0.1:${upstream.port}`, signal);

  it('an abort is final, unless AbortSignal.timeout made it', async () => {
    const caller = new AbortController();
    setImmediate(() => caller.abort());
    expect(await verdictOn(hang(caller.signal))).toBe('final');
    expect(await verdictOn(hang(AbortSignal.timeout(20)))).toBe('transient');
  });

  it('a refused connection is transient, and a bad URL final', async () => {
    const port = await freePort();
    expect(await verdictOn(() => get(`http://127.0.0.1:${port}`))).toBe('transient');
    expect(await verdictOn(() => get('no url'))).toBe('final');
    expect(await verdictOn(() => get(`localhost:${port}/no-scheme`))).toBe('final');
  });
});

it('undici: a bad header is final', async () => {
  const url = `http://127.0.0.1:${await freePort()}`;
  expect(await verdictOn(() => request(url, { headers: { 'a b': 'c' } }))).toBe('final');
});

it.each([
  [400, { response: { headers: {}, body: {} } }, 'final'],
  [429, { response: { headers: {}, body: {} } }, 'transient'],
  [404, { headers: {}, body: '' }, 'final'],
  [404, {}, 'transient'],
])('the code %i beside %j is %s', async (code, rest, verdict) => {
  const error = Object.assign(new Error('Refused'), { code, ...rest });
  expect(await verdictOn(() => Promise.reject(error))).toBe(verdict);
});

it('axios: a missing Unix socket is transient', async () => {
  const socketPath = join(tmpdir(), 'keel-no-such.sock');
  const call = () => axios.get('http://127.0.0.1/', { socketPath, proxy: false });
  expect(await verdictOn(call)).toBe('transient');
});

describe('gRPC through Nest’s client proxy', () => {
  const folder = mkdtempSync(join(tmpdir(), 'keel-grpc-'));
  const server = new grpc.Server();
  let client;

  beforeAll(async () => {
    const protoPath = join(folder, 'statuses.proto');
    writeFileSync(
      protoPath,
      `syntax = "proto3"; package test;
       message Status { int32 code = 1; }
       service Statuses { rpc Fail (Status) returns (Status); }`,
    );
    // The request is the field's tag, then the code in one byte.
    const fail = ({ request }, reply) => reply({ code: request[1], details: 'As asked' });
    server.register('/test.Statuses/Fail', fail, Buffer.from, Buffer.from, 'unary');
    const insecure = grpc.ServerCredentials.createInsecure();
    const port = await promisify(server.bindAsync.bind(server))('127.0.0.1:0', insecure);
    const channelOptions = { 'grpc.enable_http_proxy': 0 };
    const url = `ipv4:127.0.0.1:${port}`;
    client = new ClientGrpcProxy({ url, package: 'test', protoPath, channelOptions });
  });
  afterAll(() => {
    client?.close();
    server.forceShutdown();
    rmSync(folder, { recursive: true });
  });

  it.each([
    ['final', [1, 3, 5, 6, 7, 9, 11, 12, 16]],
    ['transient', [2, 4, 8, 10, 13, 14]],
  ])('%s: %j', async (verdict, codes) => {
    const statuses = client.getService('Statuses');
    for (const code of codes) {
      const call = lastValueFrom(statuses.fail({ code }));
      await expect(call).rejects.toMatchObject({ code });
      expect([code, await verdictOn(() => call)]).toEqual([code, verdict]);
    }
  });
});

describe('firebase-admin', () => {
  const upstream = useUpstream();
  const failure = (status, message) => ({ status, body: { error: { message } } });
  let app;

  beforeAll(() => {
    process.env.FIREBASE_AUTH_EMULATOR_HOST = `127.0.0.1:${upstream.port}`;
    const credential = { getAccessToken: async () => ({ access_token: 'x', expires_in: 3600 }) };
    app = initializeApp({ projectId: 'demo-keel', credential }, 'real-clients');
  });
  afterAll(() => {
    delete process.env.FIREBASE_AUTH_EMULATOR_HOST;
    return deleteApp(app);
  });

  it.each([
    ['an unknown user', 'final', failure(400, 'USER_NOT_FOUND')],
    ['a taken email', 'final', failure(400, 'EMAIL_EXISTS')],
    ['a spent quota', 'transient', failure(400, 'QUOTA_EXCEEDED')],
    ['an internal error', 'transient', failure(500, 'INTERNAL_ERROR')],
  ])('%s is %s', async (_, verdict, reply) => {
    upstream.replies = [reply];
    const call = () => getAuth(app).updateUser('ada', { email: 'ada@example.com' });
    expect(await verdictOn(call)).toBe(verdict);
    expect(upstream.requests).toHaveLength(1);
  });

  it('a bad argument is final', async () => {
    expect(await verdictOn(() => getAuth(app).getUserByEmail('ada'))).toBe('final');
  });
});

it.each([
  ['Zod’s failure', () => z.string().parse(1)],
  ['an expired JWT', () => jwt.verify(jwt.sign({ exp: 1 }, 'secret'), 'secret')],
  ['a forged JWT', () => jwt.verify(jwt.sign({}, 'other'), 'secret')],
])('%s is final', async (_, call) => expect(await verdictOn(call)).toBe('final'));
