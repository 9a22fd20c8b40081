import { Child } from '../redis/processes.js';
import type { Generator } from './generator.js';
import type { Adapter, Contender, Sample, Stream } from './scenario.js';
import type { Server } from './server.js';

/** A new server and its load generator, each in a process of its own. */
export class Rig {
  private constructor(
    private readonly server: Child<Server>,
    private readonly generator: Child<Generator>,
    private readonly port: number,
  ) {}

  static async start(adapter: Adapter, contender: Contender): Promise<Rig> {
    const [[server], [generator]] = await Promise.all([
      Child.start<Server>(new URL('server.js', import.meta.url), 1),
      Child.start<Generator>(new URL('generator.js', import.meta.url), 1),
    ]);
    return new Rig(server!, generator!, await server!.ask('listen', { adapter, contender }));
  }

  static async use<T>(
    adapter: Adapter,
    contender: Contender,
    work: (rig: Rig) => Promise<T>,
  ): Promise<T> {
    const rig = await Rig.start(adapter, contender);
    return work(rig).finally(() => rig.stop());
  }

  offer(...streams: Stream[]): Promise<Sample[]> {
    return this.generator.ask('offer', { port: this.port, streams });
  }

  /** Has V8 compile the HTTP stack, as it has in a service that has run for a while. */
  async warmUp(ms = 800): Promise<this> {
    await this.generator.ask('saturate', { port: this.port, path: '/fast', ms });
    return this;
  }

  /** The answers per second that `path` can give. The best of three, since a low figure flatters. */
  async capacity(path: string): Promise<number> {
    const measure = (): Promise<number> =>
      this.generator.ask('saturate', { port: this.port, path, ms: 2000 });
    return Math.max(await measure(), await measure(), await measure());
  }

  cpuMicroseconds(): Promise<number> {
    return this.server.ask('cpuMicroseconds');
  }

  stop(): void {
    this.generator.stop();
    this.server.stop();
  }
}
