import 'reflect-metadata';
import assert from 'node:assert/strict';
import { NestFactory } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { permissionClaims } from 'nest-keel/firebase';
import { HttpClient } from 'nest-keel/http-client';
import { documentAccess } from 'nest-keel/openapi';
import { PermissionMask } from 'nest-keel/rbac';
import { RedisIdempotencyStore } from 'nest-keel/redis';
import { LocalFirebase } from 'nest-keel/testing';
import { createModule } from './app.js';

interface ConsoleState {
  policies: { name: string }[];
}

/** Boots the app and checks that it replays, caches, documents access and serves the console. */
export async function tour(): Promise<void> {
  assert.equal(typeof RedisIdempotencyStore, 'function');

  const firebase = await LocalFirebase.start();
  const app = await NestFactory.create(createModule(firebase), {
    logger: false,
    abortOnError: false,
  });
  await app.listen(0, '127.0.0.1');
  const url = await app.getUrl();
  const firstBit = PermissionMask.of(0);
  const token = firebase.mint('ada', permissionClaims({ orders: firstBit, ops: firstBit }));
  const http = new HttpClient({
    baseUrl: url,
    headers: { authorization: `Bearer ${token}` },
    sendDeadline: true,
  });
  const order = (idempotencyKey: string, item: unknown) =>
    http.json('/orders', { method: 'POST', idempotencyKey, json: { item } });

  try {
    assert.deepEqual(await order('a', 'tea'), { id: 1, item: 'tea' });
    assert.deepEqual(await order('a', 'tea'), { id: 1, item: 'tea' });
    assert.deepEqual(await order('b', 'tea'), { id: 2, item: 'tea' });
    await assert.rejects(order('c', 7), { upstreamStatus: 422 });

    await http.json('/orders/prices');
    assert.deepEqual(await http.json('/orders/prices'), { loads: 1 });

    assert.match(await (await fetch(`${url}/keel`)).text(), /<script/);
    assert.equal((await fetch(`${url}/keel/state`)).status, 401);
    const state = await http.json<ConsoleState>('/keel/state');
    assert.ok(state.policies.some(({ name }) => name === 'prices'));
    assert.match(JSON.stringify(state), /\/orders\/prices/, 'the overload figures name the route');

    const outline = new DocumentBuilder().addBearerAuth().build();
    const { paths } = documentAccess(app, SwaggerModule.createDocument(app, outline));
    assert.deepEqual(paths['/orders'].post?.security, [{ bearer: [] }]);
  } finally {
    await http.close();
    await app.close();
    await firebase.close();
  }
}
