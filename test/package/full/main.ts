import { tour } from './tour.js';

// A rejection ends the process with status 1, and so does a tour that never finishes.
process.exitCode = 1;
void tour().then(() => (process.exitCode = 0));
