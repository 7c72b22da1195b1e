import assert from 'node:assert/strict';
import { Matcher } from '../../../lib/search/grep/matcher.js';
import { orRefusal } from '../frame.js';
import { mutate } from '../mutate.js';

const words = [
  '\\(',
  '\\)',
  '(',
  ')',
  '[',
  ']',
  '[:alpha:]',
  '*',
  '+',
  '{2}',
  '\\{2,',
  '|',
  '\\1',
  '\\<',
  '^',
  '$',
  '\n',
];
const TEXT = Buffer.from('int key = 1;\n\naab abab é\xff\n');

export function samples() {
  return [
    { syntax: 'basic', bytes: Buffer.from(String.raw`\(ab\)\1\|^int \<k[a-z]\{1,3\}`) },
    { syntax: 'extended', bytes: Buffer.from(String.raw`(a|é)+b?[^[:space:]]{2}$|\bkey\s*=`) },
    { syntax: 'fixed', bytes: Buffer.from('key = 1;\nab') },
  ];
}

export async function run({ syntax, bytes }, random) {
  const options = { syntax, ignoreCase: random.oneIn(2), wholeWord: random.oneIn(3), maxSteps: 100_000 };
  await orRefusal(async () => {
    const matcher = new Matcher(mutate(bytes, random, { words }), options);
    for (const line of matcher.linesIn(TEXT)) {
      if (!line) continue;
      assert.ok(line.start <= line.matchEnd && line.matchEnd <= line.end && matcher.mayMatch(TEXT));
      await matcher.rangesIn(TEXT.subarray(line.start, line.end));
    }
  });
}
