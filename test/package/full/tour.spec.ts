import { tour } from './tour.js';

it('works inside Jest', () => expect(tour()).resolves.toBeUndefined(), 60_000);
