import assert from 'node:assert/strict';
import type { ObjectFormat } from '../object/id.js';
import { IStream } from '../object/istream.js';
import { copy, gc, verify } from '../repo/lazy-commands.js';
import type { Repository } from '../repo/repository.js';
import { type Checks, type ContractCheck, listChecks, newPlaceName, type Own } from './check.js';
import { READ_CHECKS } from './read-checks.js';
import { REF_CHECKS } from './ref-checks.js';
import { buildSample, sampleHistory, type SampleObject } from './sample.js';
import { WRITE_CHECKS } from './write-checks.js';

/** Opens the repository in the place of that name, and creates it if there is none. */
export type OpenPlace = (name: string, objectFormat: ObjectFormat) => Promise<Repository>;

/** Makes a repository with these objects, and returns it with a function that opens it again. */
type Create = (
  format: ObjectFormat,
  objects?: readonly SampleObject[],
) => Promise<[Repository, () => Promise<Repository>]>;

const JOB_CHECKS: Checks<Create> = {
  async 'copies, verifies and collects a SHA-256 history'(create) {
    const { objects, ids } = sampleHistory('sha256');
    const [[source], [target, reopen]] = [await create('sha256', objects), await create('sha256')];
    await source.refs.transaction([
      { name: 'refs/heads/main', hexsha: ids.c },
      { name: 'refs/tags/v1.0', hexsha: ids.tag },
    ]);
    assert.deepEqual(await copy(source, target), { objects: objects.length, refs: 2, refused: [] });
    assert.equal((await gc(target)).objects, objects.length);
    const again = await reopen();
    assert.deepEqual((await verify(again)).faults, []);
    assert.deepEqual([await again.resolve('HEAD~2'), await again.resolve('HEAD:file')], [ids.a, ids.blob]);
  },
};

/** The checks that a whole repository passes, in our own stores too. */
export function repositoryChecks(openPlace: OpenPlace): ContractCheck[] {
  const creator = (own: Own): Create => {
    return async (format, objects = []) => {
      const name = newPlaceName();
      const open = async (): Promise<Repository> => own(await openPlace(name, format));
      const repository = await open();
      await repository.objects.storeMany(objects.map(({ type, size, data }) => new IStream(type, size, data)));
      return [repository, open];
    };
  };
  return [
    ...listChecks('repository', READ_CHECKS, async (own) => {
      const sample = buildSample('sha1');
      const [, reopen] = await creator(own)('sha1', sample.objects);
      return { db: (await reopen()).objects, sample };
    }),
    ...listChecks('repository', WRITE_CHECKS, (own) => ({
      empty: async () => (await creator(own)('sha1'))[0].objects,
      sample: buildSample('sha1'),
    })),
    ...listChecks('repository', REF_CHECKS, async (own) => {
      const { objects, ids } = sampleHistory('sha1');
      const [{ refs }, reopen] = await creator(own)('sha1', objects);
      return { refs, ids, open: async () => (await reopen()).refs };
    }),
    ...listChecks('repository', JOB_CHECKS, creator),
  ];
}
