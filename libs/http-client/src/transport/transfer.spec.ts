import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import { Cancellation } from 'nest-keel/context';
import { Transfer } from './transfer.js';

it('gives the whole body or an error, and ends once, however reading and arrival interleave', async () => {
  const sizes = fc.array(fc.integer({ min: 1, max: 50_000 }), { maxLength: 6 });
  const endings = fc.constantFrom('complete', 'broken', 'cancelled');
  await fc.assert(
    fc.asyncProperty(sizes, endings, fc.nat(7), async (chunkSizes, ending, readAt) => {
      const chunks = chunkSizes.map((size, index) => Buffer.alloc(size, index));
      const [transfer, cancellation, onEnd] = [new Transfer('GET'), new Cancellation(), jest.fn()];
      const error = new Error(ending);
      let paused = false;
      const controller = {
        pause: () => (paused = true),
        resume: () => (paused = false),
        abort: jest.fn(),
      };
      let body;
      const read = () => (body ??= buffer(transfer.stream).catch((thrown) => thrown));

      transfer.onRequestStart(controller);
      transfer.onResponseStart(controller, 200, {});
      transfer.follow(cancellation, onEnd);
      let sentBytes = 0;
      for (const [index, chunk] of chunks.entries()) {
        if (index === readAt || paused) read();
        if (!body) expect(sentBytes).toBeLessThanOrEqual(64 * 1024);
        if (paused) await new Promise(setImmediate);
        expect(paused).toBe(false);
        transfer.onResponseData(controller, chunk);
        sentBytes += chunk.length;
      }
      expect(onEnd).not.toHaveBeenCalled();
      if (ending === 'complete') transfer.onResponseEnd();
      if (ending === 'broken') transfer.onResponseError(controller, error);
      cancellation.abort(error);

      if (ending === 'complete') expect(Buffer.concat(chunks).equals(await read())).toBe(true);
      else expect(await read()).toBe(error);
      expect(onEnd).toHaveBeenCalledTimes(1);
      expect(controller.abort).toHaveBeenCalledTimes(ending === 'cancelled' ? 1 : 0);
    }),
  );
});
