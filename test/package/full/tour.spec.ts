import { tour as newTour } from './added-in-0.2.0/tour.js';
import { tour as releasedTour } from './written-for-0.1.0/tour.js';

it.each([
  ['a program written for 0.1.0', releasedTour],
  ['what 0.2.0 added', newTour],
])('runs %s inside Jest', (_name, tour) => expect(tour()).resolves.toBeUndefined(), 60_000);
