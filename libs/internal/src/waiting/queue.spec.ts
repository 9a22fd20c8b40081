import fc from 'fast-check';
import { Queue } from './queue.js';

it('keeps the order of an array under any pushes and removals, repeated ones too', () => {
  fc.assert(
    fc.property(fc.array(fc.option(fc.nat()), { size: 'medium' }), (steps) => {
      const queue = new Queue();
      const made = [];
      let model = [];
      for (const pick of [null, ...steps.map((step) => (step % 2 ? step >> 1 : null))]) {
        if (pick === null) {
          model.push(made.length);
          made.push(queue.push(made.length));
        } else {
          expect(queue.remove(made[pick % made.length])).toBe(pick % made.length);
          model = model.filter((value) => value !== pick % made.length);
        }
        const held = [];
        for (let entry = queue.first; entry; entry = entry.next) held.push(entry.value);
        expect([held, queue.size]).toEqual([model, model.length]);
      }
    }),
  );
});
