import fc from 'fast-check';
import { applyInstructions, buildDelta, copy } from '../../../support/delta.js';
import { seededBytes } from '../../../support/random.js';

/** One delta, described so that it fits any base. */
export const linkShapes = (count) =>
  fc.record({
    seed: fc.nat(),
    count,
    longest: fc.constantFrom(1, 9, 300),
    literalPercent: fc.constantFrom(0, 10, 50, 100),
    forward: fc.boolean(),
  });

export function instructionsFor(baseSize, { seed, count, longest, literalPercent, forward }) {
  const dice = seededBytes(seed, 8 * count + 300);
  // Keeps long lists short in bytes, and their literals still past a page of the spool.
  const most = count > 1000 ? Math.min(longest, 12) : longest;
  let passed = 0;
  return Array.from({ length: count }, (_, n) => {
    const length = 1 + (dice.readUInt16LE(8 * n) % most);
    const roll = dice.readUInt32LE(8 * n + 4);
    const offset = forward ? passed + (roll % 3) : roll % baseSize;
    if (dice[8 * n + 2] % 100 < literalPercent || !(offset < baseSize)) return dice.subarray(n, n + length);
    passed = Math.min(offset + length, baseSize);
    return copy(offset, passed - offset);
  });
}

/** The deltas, newest first, and what applying their instructions in turn makes. */
export function chainOf(base, shapes) {
  const deltas = [];
  let result = base;
  for (const shape of shapes) {
    const instructions = instructionsFor(result.length, shape);
    deltas.unshift(buildDelta(result.length, instructions));
    result = applyInstructions(result, instructions);
  }
  return { deltas, result };
}
