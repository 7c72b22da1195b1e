import assert from 'node:assert/strict';
import { isRefName, openRepository } from '../../lib/index.js';
import { collect } from '../support/contract/ref-fixture.js';
import { orRefusal, REFUSED } from './frame.js';

/** Reads a repository's refs in every way. Whatever comes back must at least be well formed. */
export async function exerciseRefs(location, names, random, open = openRepository) {
  const repository = await orRefusal(() => open(location));
  if (repository === REFUSED) return;
  const { refs, objects } = repository;
  const check = (ref) => {
    if (!ref) return;
    assert.ok(isRefName(ref.name) && isRefName(ref.target ?? 'HEAD'), `the name of ${JSON.stringify(ref)}`);
    for (const id of [ref.hexsha, ref.peeled ?? ref.hexsha]) {
      assert.match(id, objects.objectFormat === 'sha1' ? /^[0-9a-f]{40}$/ : /^[0-9a-f]{64}$/);
    }
  };
  try {
    const options = { peel: random.oneIn(2), onBroken: random.pick([undefined, () => {}]) };
    await orRefusal(() => collect(refs.list(random.pick(['refs/', 'refs/tags/']), options), check));
    for (const name of names) await orRefusal(async () => check(await refs.read(name, options)));
    await orRefusal(() => collect(refs.reflogNames(), (name) => assert.ok(isRefName(name))));
    await orRefusal(() => collect(refs.reflog('refs/heads/main')));
    await orRefusal(() => repository.resolve('HEAD~2'));
  } finally {
    await repository.close();
  }
}
