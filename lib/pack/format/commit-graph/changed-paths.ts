// Changed-path filters: for each commit, a Bloom filter of the paths that differ from its first parent, and of their
// folders (gitformat-commit-graph). Paths are byte strings.
import { murmur3 } from './murmur3.js';

export interface FilterSettings {
  /** Version 1 hashes bytes over 127 differently from one platform to another. Git before 2.46 reads only that. */
  readonly version: 1 | 2;
  readonly hashCount: number;
  readonly bitsPerPath: number;
}

/** The start and the step of double hashing. */
type Key = readonly [number, number];

const SEEDS = [0x293ae76f, 0x7e646e2c] as const;

/** The keys that a path may have been stored under: two, if that depends on the platform that wrote the filter. */
function keysOf(path: string, version: 1 | 2): Key[] {
  const keyOf = (isSigned: boolean): Key => [murmur3(path, SEEDS[0], isSigned), murmur3(path, SEEDS[1], isSigned)];
  return version === 1 && /[\x80-\xff]/.test(path) ? [keyOf(true), keyOf(false)] : [keyOf(false)];
}

const bitOf = (key: Key, index: number, filterLength: number): number =>
  ((key[0] + Math.imul(index, key[1])) >>> 0) % (8 * filterLength);

/** Yields a path, and then each folder above it. */
function* withFolders(path: string): Generator<string, void> {
  for (let end = path.length; end > 0; end = path.lastIndexOf('/', end - 1)) yield path.slice(0, end);
}

/** The hashes of some paths, computed once for a whole walk. */
export class PathKeys {
  readonly #paths: readonly string[];
  /** By version, by path, by the path and its folders: the alternative keys. */
  readonly #keys: Key[][][][] = [];

  /** @param paths Files or folders, with no wildcards. An empty path is the root, which no filter rules out. */
  constructor(paths: Iterable<string>) {
    this.#paths = [...paths];
  }

  /** Returns `false` only if the filter, `length` bytes at `start`, holds none of the paths. */
  mayBeIn(bytes: Uint8Array, start: number, length: number, { version, hashCount }: FilterSettings): boolean {
    const keys = (this.#keys[version] ??= this.#paths.map((path) =>
      [...withFolders(path.replace(/\/$/, ''))].map((part) => keysOf(part, version)),
    ));
    nextPath: for (const parts of keys) {
      for (const alternatives of parts) {
        const isPresent =
          holds(bytes, start, length, alternatives[0]!, hashCount) ||
          (alternatives.length > 1 && holds(bytes, start, length, alternatives[1]!, hashCount));
        if (!isPresent) continue nextPath;
      }
      return true;
    }
    return false;
  }
}

function holds(bytes: Uint8Array, start: number, length: number, key: Key, hashCount: number): boolean {
  for (let index = 0; index < hashCount; index++) {
    const bit = bitOf(key, index, length);
    if ((bytes[start + (bit >>> 3)]! & (1 << (bit & 7))) === 0) return false;
  }
  return true;
}

/** Git's settings. A commit that changes more paths, counting their folders, gets a filter that rules nothing out. */
export const MAX_CHANGED_PATHS = 512;
export const defaultFilterSettings = (version: 1 | 2): FilterSettings => ({ version, hashCount: 7, bitsPerPath: 10 });

/** Returns the filter of a commit that changes these files. */
export function encodeFilter(files: readonly string[], { version, hashCount, bitsPerPath }: FilterSettings): Buffer {
  const paths = new Set<string>();
  for (let at = 0; at < files.length && files.length <= MAX_CHANGED_PATHS; at++) {
    for (const path of withFolders(files[at]!)) {
      if (paths.has(path)) break;
      paths.add(path);
    }
  }
  if (Math.max(files.length, paths.size) > MAX_CHANGED_PATHS) return Buffer.from([0xff]);
  const filter = Buffer.allocUnsafe(Math.max(Math.ceil((paths.size * bitsPerPath) / 8), 1)).fill(0);
  for (const path of paths) {
    for (const key of keysOf(path, version)) {
      for (let index = 0; index < hashCount; index++) {
        const bit = bitOf(key, index, filter.length);
        filter[bit >>> 3]! |= 1 << (bit & 7);
      }
    }
  }
  return filter;
}
