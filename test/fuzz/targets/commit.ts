import assert from 'node:assert/strict';
import { parseCommit, serializeCommit } from '../../../lib/index.js';
import { faultOfObject } from '../../../lib/object/fsck/fsck.js';
import { parseCommitLinks } from '../../../lib/object/links/commit-links.js';
import { orRefusal, REFUSED } from '../frame.js';
import { mutate } from '../mutate.js';
import { objectsOfType } from '../samples.js';

const ID = 'a1'.repeat(20);
const words = ['\n', '\n ', '\n\n', '<', '>', ' -', `parent ${ID}\n`, 'encoding utf-16\n', 'encoding gbk\n', 'author '];
const SIGNED = `tree ${ID}\nauthor \xe9 <a> 1 +0000\ncommitter c <c> 2 -0130\nencoding shift_jis\ngpgsig a\n b\n \n\n\x93\xfa\n`;

export const samples = () => objectsOfType('commit', [SIGNED]);

/** What parses must keep every byte, and the quick parser of history walks must find the same links. */
export async function run({ objectFormat, data }, random) {
  const damaged = mutate(data, random, { words });
  const commit = await orRefusal(() => parseCommit(damaged, objectFormat));
  assert.ok(faultOfObject('commit', damaged, objectFormat) || commit !== REFUSED, 'what is well formed must parse');
  const links = await orRefusal(() => parseCommitLinks(damaged, objectFormat));
  assert.deepEqual([links.tree, links.parents], [commit.tree, commit.parents]);
  if (commit !== REFUSED) assert.deepEqual(serializeCommit(commit), damaged);
}
