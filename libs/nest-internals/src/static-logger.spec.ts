import { ConsoleLogger, Logger } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { isDefaultLogger, isLevelTurnedOff, staticLogger } from './static-logger.js';

const original = Logger['staticInstanceRef'];
afterEach(() => Object.assign(Logger, { staticInstanceRef: original, logLevels: undefined }));

describe("Nest's Logger", () => {
  it('keeps its logger in `staticInstanceRef`', () => {
    expect(isDefaultLogger(staticLogger())).toBe(true);
    const own = new ConsoleLogger();
    Logger.overrideLogger(own);
    expect(staticLogger()).toBe(own);
    expect(isDefaultLogger(own)).toBe(false);
    Logger.overrideLogger(false);
    expect(staticLogger()).toBeUndefined();
  });

  it('gets a class named `TestingLogger` from @nestjs/testing', async () => {
    await Test.createTestingModule({}).compile();
    expect(staticLogger()).not.toBe(original);
    expect(isDefaultLogger(staticLogger())).toBe(true);
  });

  it('keeps its list of levels in `logLevels`', () => {
    expect(isLevelTurnedOff('debug')).toBe(false);
    Logger.overrideLogger(['error']);
    expect([isLevelTurnedOff('debug'), isLevelTurnedOff('error')]).toEqual([true, false]);
  });

  it('stops the boot when `staticInstanceRef` is gone', () => {
    delete Logger['staticInstanceRef'];
    expect(staticLogger).toThrow('relies on the static field Logger.staticInstanceRef');
  });
});
