import { ModulesContainer } from '@nestjs/core';
import { ApiExcludeController, ApiOperation, ApiResponse, ApiTags } from '@nestjs/swagger';
import { Test } from '@nestjs/testing';
import { getOptionsToken, SkipThrottle, ThrottlerModule } from '@nestjs/throttler';
import { excludeFromApiDocument, setApiOperation, setApiTags } from './swagger.js';
import { skipThrottlers } from './throttler.js';

const metadataOf = (target) =>
  Object.fromEntries(
    Reflect.getOwnMetadataKeys(target).map((key) => [key, Reflect.getOwnMetadata(key, target)]),
  );
const modulesOf = async (metadata) =>
  (await Test.createTestingModule(metadata).compile()).get(ModulesContainer);

describe('@nestjs/throttler', () => {
  it('provides its options under a string token, and skips by a key per throttler name', async () => {
    @SkipThrottle({ default: true, burst: true })
    class Decorated {}
    class Plain {}
    const imports = [ThrottlerModule.forRoot([{ name: 'burst', limit: 1, ttl: 1 }])];
    skipThrottlers(Plain, await modulesOf({ imports }));
    expect(metadataOf(Plain)).toEqual(metadataOf(Decorated));
  });

  it('stops the boot when its options have no list of throttlers', async () => {
    const modules = await modulesOf({ providers: [{ provide: getOptionsToken(), useValue: {} }] });
    expect(() => skipThrottlers(class {}, modules)).toThrow('relies on the list of throttlers');
  });
});

describe('@nestjs/swagger', () => {
  it('keeps tags, operations and responses under its `swagger/api…` keys', () => {
    @ApiTags('a')
    class Decorated {
      @ApiOperation({ summary: 'b' })
      @ApiResponse({ status: 200, description: 'c' })
      route() {}
    }
    class Plain {
      route() {}
    }
    setApiTags(Plain, ['a']);
    setApiOperation(Plain.prototype.route, { summary: 'b' }, { 200: { description: 'c' } });
    expect(metadataOf(Plain)).toEqual(metadataOf(Decorated));
    expect(metadataOf(Plain.prototype.route)).toEqual(metadataOf(Decorated.prototype.route));
  });

  it('writes what @ApiExcludeController writes', () => {
    @ApiExcludeController()
    class Decorated {}
    class Plain {}
    excludeFromApiDocument(Plain);
    expect(metadataOf(Plain)).toEqual(metadataOf(Decorated));
  });
});
