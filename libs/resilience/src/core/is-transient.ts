export { isFault, isTransient } from '../error-judging/is-transient.js';
