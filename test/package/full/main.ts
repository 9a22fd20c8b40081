import { tour as newTour } from './added-in-0.2.0/tour.js';
import './written-for-0.1.0/exports.js';
import { tour as releasedTour } from './written-for-0.1.0/tour.js';

// A rejection ends the process with status 1, and so does a tour that never finishes.
process.exitCode = 1;
void releasedTour()
  .then(newTour)
  .then(() => (process.exitCode = 0));
