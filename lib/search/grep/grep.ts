import { pace, shouldYield } from '../../../streams/async/pacing.js';
import { publicPathOf } from '../../../streams/bytes/byte-string.js';
import { Phase } from '../../../streams/phase.js';
import { isPromise } from '../../../streams/realms.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { Pathspec } from '../../diff/tree/pathspec.js';
import type { HistorySource } from '../../history/history-options.js';
import { SYMLINK_MODE } from '../../object/codec/tree.js';
import type { ObjectId } from '../../object/id.js';
import { peel } from '../../object/read-parsed.js';
import type { OData, OStream } from '../../object/records.js';
import { idOf } from '../../object/revision.js';
import { BlobSearch } from './blob-search.js';
import { Faults } from './faults.js';
import { type NewFile, NewFiles } from './new-files.js';
import type { GrepMatch, GrepOptions, Pattern } from './options.js';

export interface Candidate {
  readonly file: NewFile;
  /** Its `data` is valid only until the next candidate. */
  readonly blob: OData | OStream;
}

/** The public `grep`. */
export async function* grep(
  source: HistorySource,
  revision: ObjectId,
  pattern: Pattern,
  options: GrepOptions,
): AsyncGenerator<GrepMatch, void> {
  const db = source.objects;
  const search = new BlobSearch(db, pattern, options);
  const faults = new Faults(options);
  const files = new NewFiles(db, Pathspec.parse(options.paths), faults, options);
  const { hexsha: tree } = await peel(db, await idOf(source, revision), 'tree');
  for await (const { file, blob } of candidatesIn(db, files.batches(tree), search, faults, options)) {
    const { hexsha, path } = file;
    const paths = publicPathOf(path);
    try {
      for await (const found of search.linesOf(blob)) {
        yield { ...paths, hexsha, ...(await search.describe(found)), isContext: found.isContext };
      }
    } catch (error) {
      faults.report(error, hexsha, path);
    }
  }
  faults.throwUnreported();
}

/** Reads the regular files, and yields in order those that may have a line to select. Like git, it leaves out links. */
export async function* candidatesIn(
  db: ObjectDBR,
  batches: Iterable<readonly NewFile[]> | AsyncIterable<readonly NewFile[]>,
  search: Pick<BlobSearch, 'mayMatch'>,
  faults: Faults,
  options: GrepOptions,
): AsyncGenerator<Candidate, void> {
  const { signal } = options;
  const phase = new Phase('Searching files', undefined, options);
  for await (const batch of batches) {
    const files = batch.filter(({ mode }) => mode !== SYMLINK_MODE);
    const ids = files.map(({ hexsha }) => hexsha);
    let index = 0;
    for await (const reads of db.readBatches(ids, { signal, borrow: true, areUnrelated: true })) {
      for (const pending of reads) {
        const blob = (isPromise(pending) ? await pending : pending)!;
        const file = files[index++]!;
        if (blob.error) faults.report(blob.error, file.hexsha, file.path);
        else if (search.mayMatch(blob)) yield { file, blob };
        if (phase.step()) await phase.pause();
        else if (shouldYield() || signal?.aborted) await pace(signal);
      }
    }
  }
  await phase.pause();
}
