import { Inject, Injectable, type Type } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { assertCheckable, type Checkable } from './checkable.js';
import { HEALTH_SETTINGS, type HealthSettings } from './health.options.js';

/**
 * Finds the instance behind each entry of `checks`. Listing the classes as providers would build a
 * second copy of one that the application has already, such as a database with its pool.
 */
@Injectable()
export class CheckSet {
  readonly all: Checkable[] = [];
  /** Built here, so Nest does not call their lifecycle hooks. */
  private readonly own: Partial<Record<string, (signal?: string) => unknown>>[] = [];

  constructor(
    @Inject(HEALTH_SETTINGS) private readonly settings: HealthSettings,
    private readonly moduleRef: ModuleRef,
  ) {}

  async onModuleInit(): Promise<void> {
    for (const [index, entry] of this.settings.checks.entries()) {
      const isClass = typeof entry === 'function';
      const check: unknown = isClass ? await this.instanceOf(entry) : entry;
      assertCheckable(`HealthModule, ${isClass ? entry.name : `checks[${index}]`}`, check);
      if (this.all.some(({ name }) => name === check.name)) {
        throw new TypeError(`HealthModule: two checks are named "${check.name}"`);
      }
      this.all.push(check);
    }
    await this.forward('onModuleInit');
  }

  onApplicationBootstrap(): Promise<void> {
    return this.forward('onApplicationBootstrap');
  }

  onModuleDestroy(): Promise<void> {
    return this.forward('onModuleDestroy');
  }

  beforeApplicationShutdown(signal?: string): Promise<void> {
    return this.forward('beforeApplicationShutdown', signal);
  }

  onApplicationShutdown(signal?: string): Promise<void> {
    return this.forward('onApplicationShutdown', signal);
  }

  private async instanceOf(type: Type<Checkable>): Promise<Checkable> {
    if (this.isProvided(type)) return this.moduleRef.get(type, { strict: false });
    const instance = await this.moduleRef.create(type);
    this.own.push(instance as never);
    return instance;
  }

  private isProvided(type: Type<Checkable>): boolean {
    try {
      this.moduleRef.introspect(type);
      return true;
    } catch {
      return false;
    }
  }

  private async forward(hook: string, signal?: string): Promise<void> {
    await Promise.all(this.own.map(async (instance) => instance[hook]?.(signal)));
  }
}
