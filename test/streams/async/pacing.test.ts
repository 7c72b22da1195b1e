import assert from 'node:assert/strict';
import { mock } from 'node:test';
import { pace } from '../../../streams/async/pacing.js';

describe('pace', () => {
  afterEach(() => mock.restoreAll());

  for (const workers of [1, 100]) {
    it(`gives the event loop a turn after one slice of work, shared among ${workers}`, async () => {
      await new Promise(setImmediate);
      let now = Date.now();
      mock.method(Date, 'now', () => now);
      let [lastTurn, longest, turns, done] = [now, 0, 0, false];
      (function watch() {
        [longest, lastTurn] = [Math.max(longest, now - lastTurn), now];
        turns++;
        if (!done) setImmediate(watch);
      })();
      async function work() {
        for (let step = 0; step < 1000 / workers; step++) await pace().then(() => now++);
      }
      await Promise.all(Array.from({ length: workers }, work));
      done = true;
      assert.ok(turns > 5 && turns < 300 && longest <= 20 + workers, `${turns} turns, the longest ${longest} ms`);
    });
  }

  it('throws the reason of an abort', () => assert.rejects(pace(AbortSignal.abort(new Error('stop'))), /stop/));
});
