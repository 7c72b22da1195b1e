import assert from 'node:assert/strict';
import { openRepository } from '../../../lib/index.js';
import { orRefusal, REFUSED } from '../frame.js';
import { mutate } from '../mutate.js';
import { history } from '../samples.js';

const words = ['^', '~', '^{', '}', '^{}', '^{tree}', ':', '@{', '@', '/', './', 'main', '2'];

export function samples() {
  const { folder, ids } = history('sha1');
  const texts = ['main^3~1^{tree}', 'v1.0^{}:src/a.c', 'refs/heads/main:é x', `${ids[4].slice(0, 8)}^2`, 'HEAD~0'];
  return texts.map((text) => ({ folder, bytes: Buffer.from(text) }));
}

export async function run({ folder, bytes }, random) {
  const repository = await openRepository(folder);
  const resolving = orRefusal(() => repository.resolve(String(mutate(bytes, random, { words }))));
  const id = await resolving.finally(() => repository.close());
  if (id !== REFUSED) assert.match(id, /^[0-9a-f]{40}$/);
}
