import { MalformedData } from '../../streams/errors.js';
import { statIfPresent } from '../../streams/fs/files.js';
import { SourcesDB } from '../db/sources-db.js';
import { isStoredCopyError } from '../object/errors.js';
import { IdSet, NO_ROW } from '../object/id-set.js';
import { LinkScanner } from '../object/links/link-scanner.js';
import type { FolderRepository } from './folder-repository.js';
import { objectsFoldersOf, packsIn, withFreshResources } from './maintain/paths.js';

/**
 * Returns a test for promisor objects, which as in git are those that an object in a promisor pack refers to. Returns
 * `undefined` if there is no promisor pack.
 */
export async function loadPromisorObjects(
  { layout, db }: FolderRepository,
  signal: AbortSignal | undefined,
): Promise<((binsha: Buffer) => boolean) | undefined> {
  const bases = objectsFoldersOf(layout)
    .flatMap(packsIn)
    .filter((base) => statIfPresent(`${base}.promisor`));
  if (bases.length === 0) return undefined;
  const promised = new IdSet(db.resources.idLength, db.resources.memoryBudget);
  const scanner = new LinkScanner(db.objectFormat, (bytes, start) => promised.add(bytes, start));
  await withFreshResources(db.resources, async (resources) => {
    try {
      const packs = SourcesDB.of(bases, resources);
      for await (const object of packs.scan({ types: ['commit', 'tree', 'tag'], borrow: true, signal })) {
        const bytes = object.data ?? (await object.read());
        try {
          scanner.scan(object.type, { bytes, start: 0, size: bytes.length });
        } catch (error) {
          if (!(error instanceof MalformedData)) throw error;
        }
      }
    } catch (error) {
      // A scan throws only after yielding all readable objects. Links from corrupt objects are ignored.
      if (!isStoredCopyError(error)) throw error;
    }
  });
  return (binsha) => promised.find(binsha) !== NO_ROW;
}
