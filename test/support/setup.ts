import 'reflect-metadata';
import fc from 'fast-check';

// One seed makes every property test repeatable; FC_SEED tries another.
fc.configureGlobal({ seed: Number(process.env.FC_SEED ?? 20261220) });
