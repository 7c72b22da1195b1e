import assert from 'node:assert/strict';
import { parseTag, serializeTag } from '../../../lib/index.js';
import { faultOfObject } from '../../../lib/object/fsck/fsck.js';
import { orRefusal, REFUSED } from '../frame.js';
import { mutate } from '../mutate.js';
import { objectsOfType } from '../samples.js';

const words = [
  '\n',
  '\n ',
  '\n\n',
  '<',
  '>',
  'type tag\n',
  'tagger ',
  'encoding latin1\n',
  '-----BEGIN PGP SIGNATURE-----\n',
];

export const samples = () => objectsOfType('tag', [`object ${'a1'.repeat(20)}\ntype tree\ntag old\n\nno tagger\n`]);

export async function run({ objectFormat, data }, random) {
  const damaged = mutate(data, random, { words });
  const tag = await orRefusal(() => parseTag(damaged, objectFormat));
  assert.ok(faultOfObject('tag', damaged, objectFormat) || tag !== REFUSED, 'what is well formed must parse');
  if (tag !== REFUSED) assert.deepEqual(serializeTag(tag), damaged);
}
