import { tour } from './written-for-0.1.0/tour.js';

it('works inside Jest', () => expect(tour()).resolves.toBeUndefined(), 60_000);
