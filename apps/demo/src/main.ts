import { Demo } from './demo.js';

const ROUNDS = 10;

const demo = await Demo.start();
console.log(`\n  Open the console:  ${demo.url}/keel\n`);
console.log(`  An outage and a surge play ${ROUNDS} times, under a minute each. Ctrl+C ends it.`);

for (let round = 1; round <= ROUNDS; round++) {
  const startedAt = Date.now();
  console.log();
  await demo.play((line) => {
    const seconds = Math.round((Date.now() - startedAt) / 1000);
    console.log(`${String(seconds).padStart(4)} s  ${line}`);
  });
}
await demo.stop();
console.log('\n  The demo is over.');
