import assert from 'node:assert/strict';
import { compareWithGit } from './odd-packs.js';

const SEEDS = Number(process.env.SEEDS ?? 200);

describe('indexPack, beside git index-pack', () => {
  it(`accepts and refuses the same of ${SEEDS} odd packs`, async () => {
    const counts = { refused: 0, same: 0, rewritten: 0 };
    for (let seed = 1000; seed < 1000 + SEEDS; seed++) counts[await compareWithGit(seed)]++;
    console.log(counts);
    assert.ok(Object.values(counts).every((count) => count > 0));
  }).timeout(0);
});
