import { systemCodeOf, UnsupportedOperation } from '../errors.js';
import type { PooledFile } from '../fs/file-pool.js';
import { wrapIOError } from '../fs/files.js';
import { peerLoader } from '../optional-packages.js';
import { BufferSource, type ByteSource } from './byte-source.js';

const PACKAGE = '@riaskov/mmap-io';

/** The binding takes sizes and offsets as C ints, so it cannot reach further. */
const MAX_MAPPED_SIZE = 2 ** 31 - 1;

interface Binding {
  map(size: number, protection: number, flags: number, fd: number): Buffer;
  readonly PROT_READ: number;
  readonly MAP_SHARED: number;
}

/** Memory-maps a file and closes it. Returns `undefined`, and leaves it open, if it is empty or too large to map. */
export type Mapper = (file: PooledFile) => ByteSource | undefined;

export function loadMapper(): Mapper {
  const binding = loadBinding();
  return (file) => {
    if (file.size === 0 || file.size > MAX_MAPPED_SIZE) return undefined;
    try {
      const map = (): Buffer => binding.map(file.size, binding.PROT_READ, binding.MAP_SHARED, file.descriptor());
      return new BufferSource(file.path, wrapIOError('map', file.path, map));
    } finally {
      file.close();
    }
  };
}

function loadBinding(): Binding {
  try {
    return peerLoader()(PACKAGE) as Binding;
  } catch (cause) {
    const remedy =
      systemCodeOf(cause) === 'MODULE_NOT_FOUND'
        ? `is not installed: run "npm install ${PACKAGE}", which needs a C++ compiler`
        : `does not load: run "npm rebuild ${PACKAGE}"`;
    throw new UnsupportedOperation(`the option mmap needs ${PACKAGE}, which ${remedy}`, { cause });
  }
}
