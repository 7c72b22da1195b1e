// zstd compression, through an optional WebAssembly package.
import path from 'node:path';
import { NO_BYTES } from '../../../streams/bytes/bytes.js';
import { MalformedData } from '../../../streams/errors.js';
import { missingPeerError, peerLoader } from '../../../streams/optional-packages.js';
import { tooLong, tooShort } from '../../../streams/zlib/inflate.js';
import { bytesOf } from '../db/connection.js';

const PACKAGE = '@bokuweb/zstd-wasm';
const DEFAULT_LEVEL = 3;
const FRAME_MAGIC = 0xfd2fb528;
const DICTIONARY_MAGIC = 0xec30a437;
/** The highest possible compression ratio: a block of 128 KiB takes at least four bytes. */
const MAX_EXPANSION = 32768;

interface Library {
  init(): Promise<void>;
  createCCtx(): number;
  createDCtx(): number;
  compressUsingDict(context: number, data: Uint8Array, dictionary: Uint8Array, level: number): Uint8Array;
  decompressUsingDict(
    context: number,
    frame: Uint8Array,
    dictionary: Uint8Array,
    options: { defaultHeapSize: number },
  ): Uint8Array;
}

let loading: Promise<void> | undefined;
let loaded: { library: Library; compressor: number; decompressor: number } | undefined;
let loadError: unknown;

/** Call before any read: loading is asynchronous and reads are not. A load error is thrown only when zstd is needed. */
export function loadZstd(): Promise<void> {
  return (loading ??= (async () => {
    const library = requirePrivately();
    await library.init();
    loaded = { library, compressor: library.createCCtx(), decompressor: library.createDCtx() };
  })().catch((error: unknown) => void (loadError = error)));
}

/** Loads a private copy: the library breaks if `init` is called twice, as when the application uses it too. */
function requirePrivately(): Library {
  const require = peerLoader();
  const folder = path.dirname(require.resolve(PACKAGE)) + path.sep;
  const evict = (): [string, NodeJS.Module | undefined][] =>
    Object.entries(require.cache).filter(([file]) => file.startsWith(folder) && delete require.cache[file]);
  const shared = evict();
  try {
    return require(PACKAGE) as Library;
  } finally {
    evict();
    Object.assign(require.cache, Object.fromEntries(shared));
  }
}

export function requireZstd(): NonNullable<typeof loaded> {
  if (!loaded) throw missingPeerError('zstd compression', PACKAGE, loadError);
  return loaded;
}

export function compressZstd(data: Uint8Array, dictionary: Uint8Array = NO_BYTES, level = DEFAULT_LEVEL): Buffer {
  const { library, compressor } = requireZstd();
  return bytesOf(library.compressUsingDict(compressor, data, dictionary, level));
}

export function decompressZstd(frame: Buffer, size: number, dictionary: Uint8Array = NO_BYTES): Buffer {
  const { library, decompressor } = requireZstd();
  // Validate first: the library allocates whatever size the frame header declares.
  checkSize(parseFrameHeader(frame).size ?? size, size);
  if (size > frame.length * MAX_EXPANSION) {
    throw new MalformedData(`${frame.length} bytes of zstd data cannot hold the declared ${size}`);
  }
  let data: Uint8Array;
  try {
    data = library.decompressUsingDict(decompressor, frame, dictionary, { defaultHeapSize: size });
  } catch (cause) {
    throw new MalformedData('bad zstd data', { cause });
  }
  checkSize(data.length, size);
  return bytesOf(data);
}

export function checkSize(actual: number, declared: number): void {
  if (actual !== declared) throw actual > declared ? tooLong(declared) : tooShort(actual, declared);
}

/** RFC 8878, section 3.1.1.1. A frame that needs no dictionary has the id 0. */
export function parseFrameHeader(frame: Buffer): { dictionaryId: number; size: number | undefined } {
  const flags = frame[4] ?? 0;
  const isSingleSegment = (flags & 0x20) !== 0;
  const idStart = isSingleSegment ? 5 : 6;
  const idLength = [0, 1, 2, 4][flags & 3]!;
  const sizeLength = [isSingleSegment ? 1 : 0, 2, 4, 8][flags >> 6]!;
  if (frame.length < idStart + idLength + sizeLength || frame.readUInt32LE(0) !== FRAME_MAGIC) {
    throw new MalformedData('bad zstd data: it does not begin with a frame');
  }
  const numberAt = (start: number, length: number): number => {
    let value = 0;
    while (length > 0) value = value * 256 + frame[start + --length]!;
    return value;
  };
  const size = numberAt(idStart + idLength, sizeLength) + (sizeLength === 2 ? 256 : 0);
  return { dictionaryId: numberAt(idStart, idLength), size: sizeLength > 0 ? size : undefined };
}

/** Returns `undefined` if the bytes are not a zstd dictionary. */
export function idOfDictionary(dictionary: Buffer): number | undefined {
  return dictionary.length >= 8 && dictionary.readUInt32LE(0) === DICTIONARY_MAGIC
    ? dictionary.readUInt32LE(4)
    : undefined;
}
