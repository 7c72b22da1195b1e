// A target is a file in ./targets that exports two functions:
//
//   samples()             the sound inputs, made once and the same on every run
//   run(sample, random)   damages one with `mutate`, and gives it to the parser inside `orRefusal`
//
// It asserts whatever else must hold. Every choice has to come from `random`, so that a case can be replayed.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { ODBError } from '../../lib/index.js';
import { largestAllocation } from '../support/allocations.js';
import { Random } from './random.js';

// No sample is near a megabyte, and a case takes milliseconds.
const MAX_ALLOCATION = 16 * 2 ** 20;
const MAX_CPU_SECONDS = 5;

export const TARGET_NAMES = fs.readdirSync(new URL('targets', import.meta.url)).map((file) => file.slice(0, -3));

export const REFUSED = Symbol('refused');

/** How many calls have ended in each way. */
export const outcomes = { values: 0, refusals: 0 };

/** What `call` gives, or `REFUSED` if it fails with a typed error whose code is not `forbidden`. */
export async function orRefusal(call, forbidden = []) {
  try {
    const value = await call();
    outcomes.values++;
    return value;
  } catch (error) {
    if (!(error instanceof ODBError) || [...forbidden, 'ERR_ALREADY_CLOSED'].includes(error.code)) throw error;
    outcomes.refusals++;
    return REFUSED;
  }
}

export async function loadTarget(name) {
  const { samples, run } = await import(`./targets/${name}.js`);
  return { name, samples: await samples(), run };
}

/** Runs one case. If it breaks a rule, the error says how to replay it. */
export async function runCase({ name, samples, run }, seed, number, { maxCpuSeconds = MAX_CPU_SECONDS } = {}) {
  const random = new Random(`${seed} ${name} ${number}`);
  const before = process.cpuUsage();
  try {
    const largest = await largestAllocation(() => run(random.pick(samples), random));
    const seconds = process.cpuUsage(before).user / 1e6;
    assert.ok(largest <= MAX_ALLOCATION, `it allocated ${largest} bytes at once`);
    assert.ok(seconds <= maxCpuSeconds, `it computed for ${seconds} s`);
  } catch (cause) {
    throw new Error(`${replayCommand(name, seed, number)}\n${cause.message}`, { cause });
  }
}

export function replayCommand(name, seed, number) {
  return `npm run fuzz -- --target ${name} --seed ${seed} --case ${number}`;
}
