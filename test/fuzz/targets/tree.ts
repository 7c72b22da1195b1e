import assert from 'node:assert/strict';
import { parseTree } from '../../../lib/index.js';
import { faultOfObject } from '../../../lib/object/fsck/fsck.js';
import { ID_LENGTH } from '../../../lib/object/id.js';
import { TreeScanner } from '../../../lib/object/links/tree-scanner.js';
import { orRefusal, REFUSED } from '../frame.js';
import { mutate } from '../mutate.js';
import { objectsOfType } from '../samples.js';

const words = ['40000 ', '100644 ', '160000 ', '0', '7', ' ', '\0', '/', '..'];
const ODD = ['040000 a', '100664 b', '120000 c', '160000 d', '100755 \xff'].map(
  (start) => `${start}\0${'i'.repeat(20)}`,
);

export const samples = () => objectsOfType('tree', [ODD.join('')]);

/** The scanner that history walks use has seen the sound tree first, and must agree with the parser. */
export async function run({ objectFormat, data }, random) {
  const damaged = mutate(data, random, { words });
  const entries = await orRefusal(() => parseTree(damaged, objectFormat));
  assert.ok(faultOfObject('tree', damaged, objectFormat) || entries !== REFUSED, 'what is well formed must parse');
  const idLength = ID_LENGTH[objectFormat];
  const scanner = new TreeScanner(idLength);
  const visited = new Set();
  const visit = (tree, mode, nameStart, nameEnd) =>
    visited.add(tree.toString('hex', nameEnd + 1, nameEnd + 1 + idLength));
  scanner.scan(data, visit);
  assert.equal((await orRefusal(() => scanner.scan(damaged, visit))) === REFUSED, entries === REFUSED);
  if (entries === REFUSED) return;

  const parts = entries.flatMap(({ rawMode, rawName, binsha }) => [`${rawMode} `, rawName, '\0', binsha]);
  assert.deepEqual(Buffer.concat(parts.map((part) => Buffer.from(part))), damaged);
  assert.ok(entries.every(({ hexsha }) => visited.has(hexsha)));
}
