import { Inject, Injectable, Module, Optional, Scope } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { Container, ContainerModule } from 'nest-keel/container';

@Injectable()
class Mailer {}

const mailer = new Mailer();
const filled = () => new Container().provide('mailer', mailer).provide('retries', 0);

describe('Container', () => {
  it('holds values by name, undefined too', () => {
    const container = filled().provide('retries', 3).provide('nothing', undefined);
    expect(container.keys()).toEqual(['mailer', 'retries', 'nothing']);
    expect([container.get('retries'), container.get('toString')]).toEqual([3, undefined]);
    expect([container.has('nothing'), container.has('toString')]).toEqual([true, false]);
  });

  it('clones independently', () => {
    const original = filled();
    const copy = original.clone().provide('retries', 9);
    original.provide('late', 1);
    expect([original.get('retries'), copy.has('late')]).toEqual([0, false]);
    expect(copy.get('mailer')).toBe(mailer);
  });

  it('resolves by type', () => {
    expect(filled().resolve('mailer', Mailer)).toBe(mailer);
    expect(filled().resolve('retries', 'number')).toBe(0);
    expect(filled().resolve('retries', 'string')).toBeUndefined();
    expect(filled().resolve('none', Mailer)).toBeUndefined();
  });

  it('requires a value, or says why it cannot', () => {
    const container = filled().provide('empty', null);
    expect([container.require('retries'), container.require('mailer', Mailer)]).toEqual([
      0,
      mailer,
    ]);
    expect(() => container.require('none')).toThrow('has no "none"');
    expect(() => container.require('mailer', 'string')).toThrow(
      '"mailer" must be of type string, got Mailer',
    );
    expect(() => container.require('retries', Mailer)).toThrow('type Mailer, got number');
    expect(() => container.require('empty', 'object')).toThrow('got null');
  });
});

describe('inject', () => {
  it('fills marked fields, inherited ones too, and unset ones by name', () => {
    class Base {
      @Inject('mailer') sender!: Mailer;
    }
    class Job extends Base {
      @Inject() mailer!: Mailer;
      @Optional() @Inject('none') extra?: string;
      retries?: number;
      label = 'mine';
      unknown?: string;
    }
    const job = new Job();
    expect(filled().provide('label', 'x').provide('extra', 'x').inject(job)).toBe(job);
    expect(job).toEqual({ sender: mailer, mailer, retries: 0, label: 'mine' });
  });

  it('names every field whose value is of the wrong type, and fills nothing', () => {
    class Job {
      @Inject('mailer') sender!: Mailer;
      @Inject('retries') label!: string;
      @Inject('mailer') today!: Date;
      @Optional() retries?: Mailer;
    }
    const job = new Job();
    expect(() => filled().inject(job)).toThrow(
      `The container's "retries" for Job.label must be of type string, got number; ` +
        '"mailer" for Job.today must be of type Date, got Mailer; ' +
        '"retries" for Job.retries must be of type Mailer, got number',
    );
    expect(job.sender).toBeUndefined();
  });

  it('accepts stand-ins, null, and anything where the type is not known', () => {
    class Store {
      save() {}
    }
    class Job {
      @Inject('store') store!: Store;
      @Inject() mailer!: Mailer;
      @Inject('nothing') today!: Date;
      @Inject('retries') either!: string | Date;
    }
    const [store, fake] = [{ save() {} }, { sent: [] }];
    const container = filled()
      .provide('store', store)
      .provide(Mailer, fake)
      .provide('nothing', null);
    expect(container.inject(new Job())).toEqual({ store, mailer: fake, today: null, either: 0 });
  });

  it('fills a plain object', () => {
    expect(filled().inject({ mailer: null })).toEqual({ mailer });
  });

  it('names everything that is missing, and fills nothing', () => {
    class Job {
      @Inject('mailer') sender!: Mailer;
      @Inject('db') database: unknown;
      @Inject(Date) now: unknown;
    }
    const job = new Job();
    expect(() => filled().inject(job)).toThrow('no "db" for Job.database, "Date" for Job.now');
    expect(job.sender).toBeUndefined();
  });
});

describe('ContainerModule', () => {
  @Module({
    providers: [
      Mailer,
      { provide: 'region', useValue: 'eu' },
      { provide: 'perRequest', useClass: Mailer, scope: Scope.REQUEST },
    ],
  })
  class Feature {}

  const boot = () => Test.createTestingModule({ imports: [ContainerModule, Feature] }).compile();

  it("falls back to the application's providers", async () => {
    class Job {
      @Inject() sender!: Mailer;
      region?: string;
    }
    const app = await boot();
    const container = app.get(Container).clone();
    const job = container.inject(new Job());
    expect(job.sender).toBe(app.get(Mailer));
    expect(job.region).toBe('eu');
    expect([container.has('region'), container.has('none')]).toEqual([true, false]);
    expect(container.provide('region', 'us').get('region')).toBe('us');
    expect(() => container.get('perRequest')).toThrow('scoped provider');
  });

  it('gives each application its own', async () => {
    (await boot()).get(Container).provide('a', 1);
    expect((await boot()).get(Container).has('a')).toBe(false);
  });
});
