import fs from 'node:fs';
import { KiB, MiB } from '../../../streams/bytes/bytes.js';
import { IOFailure } from '../../../streams/errors.js';
import { statIfPresent } from '../../../streams/fs/files.js';
import { readFileStart } from '../../gitdir/small-files.js';
import { locateError, UnsupportedOperation } from '../../object/errors.js';
import { kindOfLocation } from '../../open/location.js';
import type { FetchSource } from '../fetch/source.js';
import type { RemoteOptions } from '../options.js';
import { addRef, type RefListing } from '../protocol/advertisement.js';
import { MAX_ANSWER_TEXT } from '../transport/channel.js';
import { BUNDLE_SIGNATURE, type BundleHeader, parseBundleHeader } from './format.js';

export function isBundle(location: string): boolean {
  // A SQLite file must not be opened here: closing it would drop this process's locks on it.
  if (kindOfLocation(location) !== 'folder' || !statIfPresent(location)?.isFile()) return false;
  return BUNDLE_SIGNATURE.test(readFileStart(location)?.toString('latin1') ?? '');
}

/** A bundle as a remote. It sends its whole pack, whatever is wanted. */
export async function openBundle(file: string, options: RemoteOptions): Promise<FetchSource> {
  const text = await readHeaderText(file);
  let header: BundleHeader;
  try {
    header = parseBundleHeader(text);
  } catch (error) {
    throw locateError(error, file, 0);
  }
  if (header.filter !== undefined) throw new UnsupportedOperation(`${file} was made with a filter, and lacks objects`);
  const listing: RefListing = { refs: new Map(), head: undefined };
  for (const { name, hexsha } of header.refs) addRef(listing, name, hexsha, undefined, options);
  return {
    objectFormat: header.objectFormat,
    prerequisites: header.prerequisites,
    listRefs: () => Promise.resolve(listing),
    fetchPack({ deepen, filter }) {
      if (deepen ?? filter) throw new UnsupportedOperation('a bundle cannot be fetched with a depth or a filter');
      return Promise.resolve({ shallow: [], unshallow: [], pack: readFrom(file, text.length, MiB) });
    },
    close: () => Promise.resolve(),
  };
}

/** Up to the first empty line, or as far as the file or the limit lets it look for one. */
async function readHeaderText(file: string): Promise<string> {
  let [text, last] = ['', ''];
  for await (const chunk of readFrom(file, 0, 64 * KiB)) {
    const piece = chunk.toString('latin1');
    const end = (last + piece).indexOf('\n\n');
    if (end >= 0) return text + piece.slice(0, end + 2 - last.length);
    [text, last] = [text + piece, piece.at(-1)!];
    if (text.length > MAX_ANSWER_TEXT) break;
  }
  return text;
}

async function* readFrom(file: string, start: number, highWaterMark: number): AsyncGenerator<Buffer, void> {
  const chunks = fs.createReadStream(file, { start, highWaterMark })[Symbol.asyncIterator]() as AsyncIterator<Buffer>;
  const fail = (error: unknown): never => {
    throw new IOFailure('read', file, error);
  };
  try {
    for (let step; !(step = await chunks.next().catch(fail)).done;) yield step.value;
  } finally {
    await chunks.return?.();
  }
}
