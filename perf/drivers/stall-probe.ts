// Loaded before a contestant. Records the longest time for which a due timer could not run.
import { writeFileSync } from 'node:fs';
// Before the clock starts: loading the package is the start-up row's to measure.
import 'gitdb-ts';

let last = performance.now();
let longest = 0;

function tick(): void {
  const now = performance.now();
  longest = Math.max(longest, now - last);
  last = now;
}

setInterval(tick, 2).unref();
process.on('exit', () => {
  tick();
  writeFileSync(process.env.STALL_FILE!, String(longest));
});
