import { Readable } from 'node:stream';
import zlib from 'node:zlib';
import { fromByteString, toByteString } from '../../../streams/bytes/byte-string.js';
import { KiB } from '../../../streams/bytes/bytes.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { type TarEntry, writeTar } from '../../../streams/tar/write-tar.js';
import { Pathspec } from '../../diff/tree/pathspec.js';
import type { PathspecOrigin } from '../../diff/tree/pathspec-argument.js';
import type { GitConfig } from '../../gitdir/config/config.js';
import { BadName, CorruptObject, UnsupportedOperation } from '../../object/errors.js';
import type { OData, OStream } from '../../object/records.js';
import { peel, readCommit } from '../../object/read-parsed.js';
import { idOf } from '../../object/revision.js';
import type { Repository } from '../repository.js';
import { type CommitFormatter, ConversionRules } from './conversion.js';
import { convertContent, readText } from './convert-content.js';
import { hasMatch, type SelectedEntry, selectEntries, type Selection } from './select-entries.js';

const DEFAULT_UMASK = 0o002;
const GZIP_CHUNK_SIZE = 128 * KiB;

export type ArchiveFormat = 'tar' | 'tar.gz';

export interface ArchiveOptions extends OperationOptions {
  readonly format: ArchiveFormat;
  /** Put before every path. With a trailing slash it is a folder. */
  readonly prefix?: string | undefined;
  /** Pathspecs, each of which must match something. */
  readonly paths?: readonly string[] | undefined;
  /** From a folder inside a work tree, only that folder is archived. */
  readonly origin?: PathspecOrigin | undefined;
  /** Without it, a file with the attribute `export-subst` is refused. */
  readonly formatCommit?: CommitFormatter | undefined;
  readonly maxEntries?: number | undefined;
}

/**
 * Checks the whole tree's names and attributes, so that a refusal comes before the first byte. Then returns the archive
 * of a commit or tree, which is made as it is read.
 */
export async function archive(
  repo: Repository,
  revision: string,
  options: ArchiveOptions,
): Promise<AsyncIterable<Buffer>> {
  const { paths = [], origin = {}, maxEntries, signal } = options;
  const db = repo.objects;
  const config = repo.layout?.config;
  const object = await peel(db, await idOf(repo, revision));
  const commit = object.type === 'commit' ? await readCommit(db, object.hexsha) : undefined;
  const selection: Selection = {
    tree: (await peel(db, object.hexsha, 'tree')).hexsha,
    pathspec: Pathspec.parse(paths.every(isExclusion) ? ['.', ...paths] : paths, origin),
    base: toByteString(origin.prefix ?? ''),
    rules: new ConversionRules(config, commit && object.hexsha, options.formatCommit),
    ...{ maxEntries, signal },
  };
  for (const path of paths) {
    const pathspec = Pathspec.parse([path], origin);
    if (!(await hasMatch(repo, { ...selection, pathspec })))
      throw new BadName(path, `it matches no file in ${revision}`);
  }
  let total = 0;
  for await (const batch of selectEntries(repo, selection)) {
    total += batch.length;
    // Only its content shows whether a file's keywords can be expanded.
    for (const { entry, path, conversion } of batch) {
      if (!conversion?.substitute && !conversion?.ident) continue;
      await convertContent(db, await db.readOrStream(entry.binsha, signal), path, conversion, signal);
    }
  }

  const mtime = commit ? Math.max(0, commit.committer?.time ?? 0) : Math.floor(Date.now() / 1000);
  const entries = tarEntries(repo, selection, { ...options, total, umask: umaskOf(config) });
  const tar = writeTar(entries, { mtime, comment: commit && object.hexsha });
  return options.format === 'tar' ? tar : gzip(tar);

  function isExclusion(path: string): boolean {
    return Pathspec.parse([path], origin).patterns[0]!.isExclusion;
  }
}

function umaskOf(config: GitConfig | undefined): number {
  if (config?.getString('tar.umask') === 'user') {
    // Node can read the umask only by setting it, which is unsafe while other threads create files.
    throw new UnsupportedOperation('tar.umask=user is not supported: set it to a number, such as 022');
  }
  return config?.getInteger('tar.umask') ?? DEFAULT_UMASK;
}

async function* tarEntries(
  repo: Repository,
  selection: Selection,
  { prefix: prefixText = '', total, umask, signal, onProgress }: ArchiveOptions & { total: number; umask: number },
): AsyncGenerator<TarEntry, void> {
  const db = repo.objects;
  const prefix = toByteString(prefixText);
  const folder = (path: string, id: string): TarEntry => ({ type: 'folder', path, id, mode: 0o777 & ~umask });
  const pathOf = ({ path }: SelectedEntry): string => prefix + path.slice(selection.base.length);

  async function fileOf(selected: SelectedEntry, blob: OData | OStream): Promise<TarEntry> {
    const { entry, path, conversion } = selected;
    const header = { path: pathOf(selected), id: entry.hexsha };
    if (blob.type !== 'blob') {
      throw new CorruptObject(`tree ${selection.tree}`, 0, `the file '${fromByteString(path)}' is a ${blob.type}`);
    }
    if (!conversion) return { ...header, type: 'symlink', mode: 0o777, target: await readText(blob, path) };
    const mode = (entry.mode & 0o100 ? 0o777 : 0o666) & ~umask;
    return { ...header, type: 'file', mode, ...(await convertContent(db, blob, path, conversion, signal)) };
  }

  if (prefix.endsWith('/')) yield folder(prefix.replace(/\/+$/, '/'), selection.tree);
  let done = 0;
  for await (const batch of selectEntries(repo, selection)) {
    const ids = batch.filter(({ entry }) => entry.type === 'blob').map(({ entry }) => entry.binsha);
    const blobs = db.readMany(ids, { borrow: true, signal });
    try {
      for (const selected of batch) {
        const blob = selected.entry.type === 'blob' ? (await blobs.next()).value : undefined;
        if (blob?.error) throw blob.error;
        // A submodule is an empty folder.
        yield blob ? await fileOf(selected, blob) : folder(`${pathOf(selected)}/`, selected.entry.hexsha);
        onProgress?.({ phase: 'Archiving', unit: 'objects', done: ++done, total });
      }
    } finally {
      await blobs.return();
    }
  }
}

async function* gzip(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer, void> {
  const source = Readable.from(chunks, { highWaterMark: 2 });
  const compressor = zlib.createGzip({ chunkSize: GZIP_CHUNK_SIZE });
  source.on('error', (error) => compressor.destroy(error));
  try {
    yield* source.pipe(compressor) as AsyncIterable<Buffer>;
  } finally {
    source.destroy();
  }
}
