import path from 'node:path';
import { statIfPresent } from '../../../streams/fs/files.js';
import type { ObjectDBW } from '../../db/object-db-w.js';
import { SourcesDB } from '../../db/sources-db.js';
import type { IncomingDB } from '../../db/write/quarantine.js';
import type { GitLayout } from '../../gitdir/discover.js';
import { Permissions } from '../../gitdir/permissions.js';
import { IdSet } from '../../object/id-set.js';
import { LinkScanner } from '../../object/links/link-scanner.js';
import { writeMarker } from '../../pack/staging/markers.js';
import { fillPack } from '../../pack/write/create-pack.js';
import { type Link, linksOfPack } from '../../repo/verify/pack-links.js';
import type { FolderRepository } from '../folder-repository.js';
import { objectsFoldersOf, packsIn, withFreshResources } from './paths.js';

/** Writes the `.promisor` file of a pack in quarantine. */
export async function markPromisor(
  { db, layout }: FolderRepository,
  incoming: IncomingDB,
  signal: AbortSignal | undefined,
): Promise<void> {
  const { index, name } = incoming.pack;
  if (index.count === 0) return;
  // In a new clone, no link can lead to a local object.
  const ids = db.shaIter({ signal });
  const { done: isEmpty } = await ids.next().finally(() => ids.return());
  if (!isEmpty) await packLocalLinks(db, layout, incoming, linksOfPack(incoming, new Set(), signal), signal);
  const marker = path.join(path.dirname(name), `pack-${index.packChecksum().toString('hex')}.promisor`);
  writeMarker(marker, '', Permissions.of(layout.config));
}

/**
 * Git's gc does not traverse objects in promisor packs, so it would prune local objects that only they reach. Like `git
 * index-pack --promisor`, this copies such objects into a new promisor pack.
 */
export async function packLocalLinks(
  db: ObjectDBW,
  layout: GitLayout,
  incoming: IncomingDB,
  links: AsyncIterable<Link>,
  signal: AbortSignal | undefined,
): Promise<void> {
  const queue = new IdSet(db.resources.idLength, db.resources.memoryBudget);
  const local: Buffer[] = [];
  for await (const { binsha } of links) queue.add(binsha);
  const scanner = new LinkScanner(db.objectFormat, (bytes, start) => queue.add(bytes, start));
  const bases = objectsFoldersOf(layout)
    .flatMap(packsIn)
    .filter((base) => statIfPresent(`${base}.promisor`));
  await withFreshResources(db.resources, async (resources) => {
    const promisors = SourcesDB.of(bases, resources);
    for (let row = 0; row < queue.count; row++) {
      signal?.throwIfAborted();
      const binsha = Buffer.from(queue.idAt(row));
      if ((await incoming.hasObject(binsha)) || (await promisors.hasObject(binsha))) continue;
      if (!(await db.hasObject(binsha))) continue;
      local.push(binsha);
      if ((await db.info(binsha)).type === 'blob') continue;
      const { type, size, data } = await db.read(binsha);
      scanner.scan(type, { bytes: data, start: 0, size });
    }
  });
  if (local.length === 0) return;

  const pending = db.sink.stagePack!();
  try {
    await fillPack(db, local, pending, { signal });
    writeMarker(`${pending.defaultPath()}.promisor`, '', Permissions.of(layout.config));
    await db.sink.adoptPack!(pending);
  } finally {
    pending.discard();
  }
}
