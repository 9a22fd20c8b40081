import { Controller, Get } from '@nestjs/common';
import Database from 'libsql';
import request from 'supertest';
import { AppError } from 'nest-keel/errors';
import { FirebaseAuthModule } from 'nest-keel/firebase';
import { HttpServerModule } from 'nest-keel/http-server';
import { AppLogger, LoggingModule } from 'nest-keel/logging';
import {
  CurrentIdentity,
  Identity,
  PermissionMask,
  RbacModule,
  RequirePermission,
} from 'nest-keel/rbac';
import { LocalFirebase } from 'nest-keel/testing';
import { ADAPTERS, startApp } from '#test/app';
import { LogLines } from '#test/logs';
import { eventually } from '#test/net';

const BITS = [0, 31, 32, 53, 62];
const ORIGIN = 'https://app.example.com';

const controllers = BITS.map((bit) => {
  @Controller(`${bit}`)
  class NeedsBit {
    constructor(private readonly log: AppLogger) {}

    @RequirePermission('todos', bit) @Get() get(@CurrentIdentity() identity: Identity) {
      this.log.info('served', { identity });
    }
  }
  return NeedsBit;
});

describe.each(ADAPTERS)(
  'Firebase, permissions from SQLite, the filter and the log on %s',
  (adapter) => {
    const logs = new LogLines();
    const db = new Database(':memory:');
    const provider = {
      async resolveMask(uid) {
        if (uid === 'unlucky')
          throw AppError.unavailable('database is down', { retryAfterMs: 2000 });
        const row = db.prepare('select mask from roles where uid = ?').safeIntegers(true).get(uid);
        return PermissionMask.from(row?.mask ?? 0);
      },
    };
    let firebase, app, url;
    const get = (path, uid) => request(url).get(path).auth(firebase.mint(uid), { type: 'bearer' });
    const linesOf = ({ headers }) =>
      logs.lines.filter((line) => line.request_id === headers['x-request-id']);

    beforeAll(async () => {
      db.exec('create table roles (uid text primary key, mask integer)');
      firebase = await LocalFirebase.start({ keyMaxAgeMs: 0 });
      const enricher = { enrich: (uid) => new Identity({ uid, attributes: { salary: 'secret' } }) };
      const imports = [
        RbacModule.forRoot({ provider }),
        FirebaseAuthModule.forRoot({ ...firebase.options, enricher }),
        LoggingModule.forRoot({ destination: logs }),
        HttpServerModule.forRoot({ cors: { origins: [ORIGIN] } }),
      ];
      ({ app, url } = await startApp(adapter, { imports, controllers }));
    });

    afterAll(async () => {
      await app.close();
      await firebase.close();
      db.close();
    });

    const store = (uid, mask) =>
      db.prepare('insert into roles values (?, ?)').run(uid, mask.toBigInt());

    it.each(BITS)('bit %i alone opens its route, and alone closes it', async (bit) => {
      store(`only-${bit}`, PermissionMask.of(bit));
      store(`but-${bit}`, PermissionMask.from(2n ** 63n - 1n).revoke(bit));
      for (const route of BITS) {
        await get(`/${route}`, `only-${bit}`).expect(route === bit ? 200 : 403);
        await get(`/${route}`, `but-${bit}`).expect(route === bit ? 403 : 200);
      }
    });

    it('logs the uid on every line of a request, and neither token nor attributes', async () => {
      store('ada', PermissionMask.of(0));
      const reply = await get('/0', 'ada').expect(200);
      await eventually(() =>
        expect(linesOf(reply)).toMatchObject([
          { uid: 'ada', msg: 'served' },
          { uid: 'ada', status: 200 },
        ]),
      );
      expect(logs.text).not.toMatch(/secret|eyJ/);
    });

    it('answers in the one error shape, and lets a preflight pass', async () => {
      const requestId = expect.any(String);
      const refused = await request(url)
        .get('/0')
        .auth('a.b.c', { type: 'bearer' })
        .expect(401)
        .expect('www-authenticate', /^Bearer/);
      expect(refused.body).toEqual({
        code: 'UNAUTHENTICATED',
        message: 'Authentication required',
        requestId,
      });
      expect(linesOf(refused)[0].reason).toMatch(/^Decoding Firebase ID token failed/);
      expect((await get('/0', 'bo').expect(403)).body).toEqual({
        code: 'PERMISSION_DENIED',
        message: 'Permission denied',
        requestId,
      });
      await get('/0', 'unlucky').expect(503).expect('retry-after', '2');
      await request(url)
        .options('/0')
        .set({ origin: ORIGIN, 'access-control-request-method': 'GET' })
        .expect(204);
    });

    it('keeps the cause of an outage in the log', async () => {
      firebase.state = 'failing';
      const reply = await get('/0', 'newcomer').expect(503);
      firebase.state = 'up';
      expect(reply.body).toMatchObject({ code: 'UNAVAILABLE', message: 'Service unavailable' });
      expect(JSON.stringify(linesOf(reply))).toContain('Error fetching public keys');
    });
  },
);
