// Decodes the file of a loose object, wherever its bytes come from.
import { whenResident } from '../../streams/async/fetch-and-retry.js';
import type { ByteRange } from '../../streams/bytes/bytes.js';
import { isWhole } from '../../streams/bytes/range.js';
import { MalformedData } from '../../streams/errors.js';
import type { ByteSource } from '../../streams/random-access/byte-source.js';
import {
  checkDeclaredSize,
  type Deflated,
  inflate,
  inflatePrefix,
  toOwned,
  withoutHeader,
} from '../../streams/zlib/inflate.js';
import { type LooseHeader, parseLooseHeader } from '../object/codec/loose-header.js';
import { locateError } from '../object/errors.js';
import { MAX_HEADER_LENGTH } from '../object/hash.js';
import type { Content } from '../object/read-results.js';
import { withSeekable } from '../pack/read/with-seekable.js';
import type { Resources } from '../pack/resources.js';

/** Returns only the header of an object over `limit`. */
export function readLooseObject(source: ByteSource, limit: number, { metrics }: Resources): Content {
  const { type, size, length } = readLooseHeader(source);
  if (size > limit) return { type, size };
  try {
    const inflated = inflate(wholeFile(source), length + size);
    checkNoTrailingBytes(source, inflated.inputEnd);
    metrics.entriesInflated++;
    return { type, size, data: toOwned(inflated).subarray(length) };
  } catch (error) {
    throw withoutHeader(error, length);
  }
}

/** @param version Changes when the file is replaced, which makes its checkpoints useless. */
export async function* looseChunks(
  source: ByteSource,
  version: string,
  range: ByteRange,
  resources: Resources,
  signal: AbortSignal,
): AsyncGenerator<Buffer, void> {
  let headerLength = 0;
  try {
    const { size, length } = await whenResident(() => readLooseHeader(source));
    headerLength = length;
    const onEnd = (inputEnd: number): void => checkNoTrailingBytes(source, inputEnd);
    const stream = { ...wholeFile(source), size: length + size, key: source.name, version, onEnd };
    const wanted = { start: length + range.start, end: length + range.end };
    yield* withSeekable(resources, stream, signal, (content) => content.read(wanted, isWhole(range, size)));
  } catch (error) {
    throw locateError(withoutHeader(error, headerLength), source.name, 0);
  }
}

function wholeFile(source: ByteSource): Deflated {
  return { source, start: 0, limit: source.size };
}

export function readLooseHeader(source: ByteSource): LooseHeader {
  if (source.size === 0) throw new MalformedData('the file is empty');
  const header = parseLooseHeader(inflatePrefix(wholeFile(source), MAX_HEADER_LENGTH));
  checkDeclaredSize(wholeFile(source), header.size);
  return header;
}

function checkNoTrailingBytes(source: ByteSource, inputEnd: number): void {
  if (inputEnd < source.size) throw new MalformedData(`${source.size - inputEnd} stray bytes follow the zlib data`);
}
