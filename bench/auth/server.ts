// Serves one stack on one adapter. It sends its URL to the parent process, and then answers each
// message with its CPU time or its heap size.
import 'reflect-metadata';
import { Agent } from 'node:https';
import { connect } from 'node:net';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { heapMiB } from '../harness.js';
import { type Stack, STACKS } from './stacks.js';

export interface ServerOptions {
  stack: Stack;
  adapter: 'Express' | 'Fastify';
  projectId: string;
  keyPort: number;
  cacheSize?: number;
}

const { stack, adapter, projectId, keyPort, cacheSize } = JSON.parse(
  process.argv[2]!,
) as ServerOptions;
const firebase = {
  projectId,
  credential: { getAccessToken: async () => ({ access_token: 'local', expires_in: 3600 }) },
  httpAgent: Object.assign(new Agent(), { createConnection: () => connect(keyPort, '127.0.0.1') }),
};

const app = await NestFactory.create(
  STACKS[stack](firebase, cacheSize),
  adapter === 'Express' ? new ExpressAdapter() : new FastifyAdapter(),
  { logger: ['error'] },
);
await app.listen(0, '127.0.0.1');

process.on('message', (metric) => {
  const { user, system } = process.cpuUsage();
  process.send?.(metric === 'heap' ? heapMiB() : user + system);
});
process.on('disconnect', () => process.exit());
process.send?.(await app.getUrl());
