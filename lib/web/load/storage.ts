// The stats page and the object page.
import path from 'node:path';
import { fromByteString } from '../../../streams/bytes/byte-string.js';
import { KiB } from '../../../streams/bytes/bytes.js';
import { GITLINK_MODE, TREE_MODE } from '../../object/codec/tree.js';
import { readTag } from '../../object/read-parsed.js';
import type { StorageInfo } from '../../object/records.js';
import { pathsInHead } from '../../repo/stats/blob-paths.js';
import { measureObjects } from '../../repo/stats/stats.js';
import { notFound } from '../errors.js';
import type { LargeFile, ObjectLink, ObjectPage, StoredObject } from '../models/storage.js';
import { defaultRevision, findObject } from '../visible/revisions.js';
import { CommitReader } from './commits.js';
import { readText } from './content.js';
import { Cursor, limitOf } from './paging.js';
import { ENTRIES_PER_PART, listFolder } from './tree.js';
import type { PagePlan, Visit } from './visit.js';

const LARGEST_FILES = 20;
/** Not every store tells when `gc` has changed how objects are stored. */
const STATS_MILLISECONDS = 300_000;
const MAX_TEXT_SIZE = 16 * KiB;
/** Git writes no deeper chain. */
const MAX_CHAIN_LENGTH = 4095;

export async function planStats({ repo, visibility, walks }: Visit): Promise<PagePlan> {
  const { objects } = repo;
  const { version } = await visibility.allRefs();
  const head = await defaultRevision(visibility);
  await objects.lookup.sourceSet.refresh(false);
  return {
    key: `${version} ${objects.lookup.sourceSet.generation} ${Math.floor(performance.now() / STATS_MILLISECONDS)}`,
    async load(signal) {
      const listings = await visibility.listings(signal);
      const isReached = (binsha: Buffer): boolean => listings.some((listing) => listing.has(binsha));
      const { largestBlobs, ...totals } = await walks.use(signal, () =>
        measureObjects(objects, { largestBlobs: LARGEST_FILES, signal }, isReached),
      );
      const ids = largestBlobs.map(({ hexsha }) => hexsha);
      const headPaths = head && (await pathsInHead(repo, ids, signal, head.commit));
      const largestFiles = largestBlobs.map(({ hexsha, size, storedSize }): LargeFile => {
        const inHead = headPaths?.get(hexsha);
        const inHistory = listings.find((listing) => listing.has(hexsha))?.pathOf(hexsha) ?? null;
        const path = inHead === undefined ? inHistory : fromByteString(inHead);
        return { id: hexsha, size, storedSize, path, inHead: inHead !== undefined };
      });
      return { kind: 'stats', ...totals, largestFiles };
    },
  };
}

export async function planObject(visit: Visit): Promise<PagePlan> {
  const { repo, route, visibility } = visit;
  const hexsha = await findObject(visibility, route.rest);
  if (hexsha === undefined) throw notFound('there is no such object');
  const cursor = await Cursor.read(visit);
  const limit = limitOf(route.query, ENTRIES_PER_PART);
  return {
    // How it is stored changes with `gc`, and which of its bases are shown with the refs.
    key: undefined,
    async load(signal) {
      const stored = await repo.objects.storageInfo(hexsha);
      const { type, packed, file } = stored;
      const part = type === 'tree' ? undefined : await readText(repo, hexsha, 0, MAX_TEXT_SIZE, signal);
      return {
        kind: 'object',
        ...storedObjectOf(stored),
        type,
        packed,
        file: file === undefined ? null : path.basename(file),
        deltaChain: await deltaChainOf(visit, stored),
        text: part?.text ?? null,
        truncated: part?.hasMore ?? false,
        ...(await linksOf(visit, stored, cursor, limit, signal)),
      };
    },
  };
}

function storedObjectOf({ hexsha, size, storedSize, deltaDepth }: StorageInfo): StoredObject {
  return { id: hexsha, size, storedSize, deltaDepth };
}

async function deltaChainOf({ repo, visibility }: Visit, first: StorageInfo): Promise<(StoredObject | null)[]> {
  const chain: (StoredObject | null)[] = [];
  // Copies in different packs can be deltas of each other.
  const seen = new Set([first.hexsha]);
  for (let { deltaBase } = first; deltaBase && chain.length < MAX_CHAIN_LENGTH;) {
    const base = await repo.objects.storageInfo(deltaBase);
    if (seen.size === seen.add(base.hexsha).size) break;
    chain.push((await visibility.shows(base.hexsha)) ? storedObjectOf(base) : null);
    ({ deltaBase } = base);
  }
  return chain;
}

async function linksOf(
  visit: Visit,
  { type, hexsha }: StorageInfo,
  cursor: Cursor,
  limit: number,
  signal: AbortSignal,
): Promise<Pick<ObjectPage, 'links' | 'next'>> {
  const { repo, visibility } = visit;
  if (type === 'blob') return { links: [], next: null };
  if (type === 'tag') {
    const tag = await readTag(repo.objects, hexsha);
    return { links: [{ name: 'object', type: tag.type, id: tag.object }], next: null };
  }
  if (type === 'commit') {
    const { tree, parents } = await new CommitReader(visit, signal).details(hexsha);
    visibility.memory.witnesses.set(tree, hexsha);
    const links = parents.map((id): ObjectLink => ({ name: 'parent', type: 'commit', id }));
    return { links: [{ name: 'tree', type: 'tree', id: tree }, ...links], next: null };
  }
  const { part, total } = await listFolder(repo, hexsha, cursor.offset, limit, signal);
  const links = part.map(({ name, mode, hexsha: id }): ObjectLink => {
    return {
      name: fromByteString(name),
      type: mode === TREE_MODE ? 'tree' : mode === GITLINK_MODE ? 'submodule' : 'blob',
      id,
    };
  });
  return { links, next: cursor.after(limit, cursor.offset + limit < total) };
}
