import 'reflect-metadata';
import assert from 'node:assert/strict';
import { PassThrough } from 'node:stream';
import { NestFactory } from '@nestjs/core';
import { Conf, loadConfig } from 'nest-keel/config';
import { Container } from 'nest-keel/container';
import { HttpClient } from 'nest-keel/http-client';
import { RedisCircuitStore } from 'nest-keel/redis';
import { LocalFirebase } from 'nest-keel/testing';
import { createModule } from './app.js';

class Settings {
  @Conf('env:HOST; default:127.0.0.1') host!: string;
}

/** Boots the app and checks that it retries, denies, validates, logs and reports health. */
export async function tour(): Promise<void> {
  for (const loaded of [Container, RedisCircuitStore]) assert.equal(typeof loaded, 'function');

  const firebase = await LocalFirebase.start();
  const logs = new PassThrough({ encoding: 'utf8' });
  const app = await NestFactory.create(createModule(firebase, logs), {
    logger: false,
    abortOnError: false,
  });
  await app.listen(0, loadConfig(Settings, { env: {}, argv: [] }).host);
  const http = new HttpClient({ baseUrl: await app.getUrl(), retry: false });
  const as = (uid: string) => ({ headers: { authorization: `Bearer ${firebase.mint(uid)}` } });
  const post = (uid: string, json: unknown) =>
    http.json('/quotes', { ...as(uid), method: 'POST', json });

  try {
    assert.equal((await http.json<{ calls: number }>('/quotes', as('reader'))).calls, 3);
    await assert.rejects(http.json('/quotes'), { upstreamStatus: 401 });
    await assert.rejects(post('reader', { text: 'hello' }), { upstreamStatus: 403 });
    await assert.rejects(post('writer', [{}]), { upstreamStatus: 400 });
    assert.equal((await http.json<{ status: string }>('/health')).status, 'UP');
    const text = String(logs.read());
    assert.match(text, /"request_id".*from AppLogger/);
    assert.match(text, /"request_id".*from PinoLogger/);
  } finally {
    await http.close();
    await app.close();
    await firebase.close();
  }
}
