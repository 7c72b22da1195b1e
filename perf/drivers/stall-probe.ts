// Preloaded into a contestant. Records the longest event loop stall.
import { writeFileSync } from 'node:fs';
// Imported before timing starts: the start-up row measures loading the package.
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
