import './written-for-0.1.0/exports.js';
import { tour } from './written-for-0.1.0/tour.js';

// A rejection ends the process with status 1, and so does a tour that never finishes.
process.exitCode = 1;
void tour().then(() => (process.exitCode = 0));
