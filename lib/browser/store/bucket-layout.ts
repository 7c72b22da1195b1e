// Reads a repository in the layout of a bucket, without the service's SDK.
import { Lru } from '../../../streams/memory/lru.js';
import { MiB } from '../../../streams/bytes/bytes.js';
import { gzip } from '../../../streams/platform/compression.js';
import { STATE_KEY } from '../../bucket/format/keys.js';
import { decodeState, type State } from '../../bucket/format/state.js';
import type { BucketReader } from '../../bucket/read/reader.js';
import { BucketSourceSet } from '../../bucket/read/source-set.js';
import { sortedView } from '../../refs/sorted-view.js';
import { CorruptObject } from '../../object/errors.js';
import { Repository } from '../../repo/repository.js';
import type { RangeFile } from '../../store/ranged/range-file.js';
import { fileGone, parsedOnce, type RangeFolder, type ReadOptions, readRequired } from './range-folder.js';
import { CONCURRENCY, contextOf, ReadOnlyObjectDB, type ReadOnlyOptions, ReadOnlyRefStore } from './read-only.js';

/** The size of a large blob's chunks, unless its writer chose another. */
const USUAL_CHUNK_SIZE = 2 * MiB;
const MAX_OPEN_FILES = 128;
const OPEN_BRACE = 0x7b;

export async function openBucketLayout(folder: RangeFolder, options: ReadOnlyOptions): Promise<Repository> {
  const file = folder.name + STATE_KEY;
  // A host may send a `.gz` file with `Content-Encoding: gzip`, and `fetch` then returns the JSON itself.
  const decode = parsedOnce(async (bytes) =>
    decodeState(bytes[0] === OPEN_BRACE ? await gzip(bytes.toString()) : bytes, file),
  );
  const readState = async (readOptions?: ReadOptions): Promise<State> =>
    decode(await readRequired(folder, STATE_KEY, 'it was there when the repository was opened', readOptions));
  const latest = async (readOptions?: ReadOptions): Promise<State> => {
    const found = await readState(readOptions);
    if (found.objectFormat !== state.known.objectFormat)
      throw new CorruptObject(file, 0, 'its object format has changed');
    return (state.known = found);
  };
  const state = { known: await readState(), refresh: () => latest({ freshness: 'current' }) };
  const context = contextOf(folder, state.known.objectFormat, options);
  const free = Math.min(CONCURRENCY - 1, Math.floor(context.resources.memory / 8 / USUAL_CHUNK_SIZE));
  const reader: BucketReader = {
    ...context,
    bucket: folder,
    state,
    extraSlots: { reading: { free } },
    getRequired: keyReader(folder),
  };
  const objects = new ReadOnlyObjectDB(context, new BucketSourceSet(reader), options);
  const refs = new ReadOnlyRefStore(folder, objects, async () => sortedView((await latest()).refs));
  const repository = new Repository(objects, refs);
  repository.maintenance = { shallow: async () => new Set((await latest()).shallow) };
  return repository;
}

function keyReader(folder: RangeFolder): BucketReader['getRequired'] {
  const files = new Lru<string, RangeFile>(MAX_OPEN_FILES);
  return async (key, range, signal) => {
    if (!range) {
      const bytes = await folder.read(key, { freshness: 'immutable', signal });
      if (bytes) return bytes;
      throw fileGone(folder.name + key);
    }
    const file = files.get(key) ?? (await folder.open(key));
    if (!file) throw fileGone(folder.name + key);
    if (file.size < range.end) throw new CorruptObject(file.name, file.size, 'the file is cut short');
    files.keep(key, file, 1);
    return file.read(range);
  };
}
