import fs from 'node:fs';
import path from 'node:path';
import { Writable } from 'node:stream';
import { checkPath } from '../../../streams/arguments.js';
import { syncFolder, wrapIOError } from '../../../streams/fs/files.js';
import { StagedFile } from '../../../streams/fs/staged-file.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { listObjects } from '../../history/list-objects.js';
import type { ObjectListing } from '../../history/object-listing.js';
import { checkIterable } from '../../object/arguments.js';
import { BadName, InvalidArgument, UnsupportedOperation } from '../../object/errors.js';
import type { ObjectId } from '../../object/id.js';
import { readCommit, readTag } from '../../object/read-parsed.js';
import { writePack } from '../../pack/write/write-pack.js';
import { refNameToKey } from '../../refs/names.js';
import type { Ref } from '../../refs/ref-store.js';
import { checkRepositories } from '../../repo/arguments.js';
import { refsAndHead } from '../../repo/ref-tips.js';
import type { Repository } from '../../repo/repository.js';
import { findRef } from '../../repo/revisions/ref-names.js';
import { formatBundleHeader } from './format.js';

export interface CreateBundleOptions extends OperationOptions {
  /** The refs to put in, by full or short name. Default: all, and HEAD. */
  readonly refs?: Iterable<string> | undefined;
  /** Revisions whose history the receiver has. It is left out, and so is a ref that lies within it. */
  readonly exclude?: Iterable<ObjectId> | undefined;
  /** Default 2, or 3 for SHA-256. */
  readonly version?: 2 | 3 | undefined;
}

export interface CreatedBundle {
  readonly objects: number;
  /** The names of its refs. */
  readonly refs: readonly string[];
  /** The commits that a repository needs before it can fetch from the bundle. */
  readonly prerequisites: readonly string[];
}

/** Writes refs and their history as a git bundle. A file appears only once it is complete; a stream is ended. */
export async function createBundle(
  repo: Repository,
  output: string | Writable,
  options: CreateBundleOptions = {},
): Promise<CreatedBundle> {
  checkRepositories([repo]);
  if (typeof (output as Writable | undefined)?.write !== 'function')
    checkPath('the output, unless it is a Writable,', output as string);
  const { objectFormat } = repo.objects;
  const { version = objectFormat === 'sha1' ? 2 : 3, exclude, signal, onProgress } = options;
  if (version !== 3 && (version !== 2 || objectFormat !== 'sha1')) {
    throw new InvalidArgument(`a bundle of ${objectFormat} has version ${objectFormat === 'sha1' ? '2 or ' : ''}3`);
  }
  const named = options.refs ? await findRefs(repo, options.refs) : await refsAndHead(repo.refs, { signal });
  const listing = await listObjects(repo, { include: named.map(({ hexsha }) => hexsha), exclude, signal, onProgress });
  const refs = named.filter(({ hexsha }) => listing.has(hexsha));
  if (refs.length === 0) throw new InvalidArgument('the bundle would have no refs');
  const boundary = [...(await repo.shallow())].find((id) => listing.has(id));
  if (boundary) throw new UnsupportedOperation(`the history is shallow at ${boundary}, which a bundle cannot record`);

  const prerequisites = exclude ? await findPrerequisites(repo, listing, signal) : [];
  const keyed = refs.map(({ name, hexsha }) => ({ name: refNameToKey(name), hexsha }));
  const write = async (stream: Writable): Promise<CreatedBundle> => {
    stream.write(formatBundleHeader({ version, objectFormat, prerequisites, refs: keyed }));
    const { objects } = await writePack(repo.objects, listing, stream, {
      thin: { bases: listing.bases() },
      signal,
      onProgress,
    });
    return { objects, refs: refs.map(({ name }) => name), prerequisites };
  };
  return typeof output === 'string' ? writeFile(output, write) : write(output);
}

async function findRefs({ refs }: Repository, names: Iterable<string>): Promise<Ref[]> {
  checkIterable('refs', names);
  const found = new Map<string, Ref>();
  for (const name of names) {
    const ref = await findRef(refs, name);
    if (!ref) throw new BadName(name, 'a bundle holds refs, and there is none of this name');
    found.set(ref.name, ref);
  }
  return [...found.values()];
}

/** The commits outside the bundle that its commits and tags refer to. */
async function findPrerequisites(
  repo: Repository,
  listing: ObjectListing,
  signal: AbortSignal | undefined,
): Promise<string[]> {
  const outside = new Set<string>();
  for (const { id, type } of listing) {
    signal?.throwIfAborted();
    const tag = type === 'tag' ? await readTag(repo.objects, id) : undefined;
    const links =
      type === 'commit' ? (await readCommit(repo.objects, id)).parents : tag?.type === 'commit' ? [tag.object] : [];
    for (const link of links) if (!listing.has(link)) outside.add(link);
  }
  return [...outside];
}

async function writeFile<T>(file: string, write: (stream: Writable) => Promise<T>): Promise<T> {
  const folder = path.dirname(file);
  const staged = new StagedFile(folder, '.tmp_bundle_');
  try {
    const append = (chunk: Buffer, _: unknown, done: (error?: Error) => void): void =>
      void Promise.resolve()
        .then(() => staged.append(chunk))
        .then(() => done(), done);
    const result = await write(new Writable({ write: append }));
    // A staged file is read-only, as an object is; a bundle is the user's to overwrite.
    wrapIOError('change the mode of', file, () => fs.chmodSync(staged.path, fs.statSync(staged.path).mode | 0o200));
    await staged.sync();
    staged.replace(file);
    await syncFolder(folder);
    return result;
  } finally {
    staged.discard();
  }
}
