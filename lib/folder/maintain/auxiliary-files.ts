// Lists the commit-graph and multi-pack-index files that git reads. It ignores any others, so they are not faults.
import path from 'node:path';
import { readIfPresent, statIfPresent } from '../../../streams/fs/files.js';
import { CorruptObject } from '../../object/errors.js';
import { MULTI_PACK_INDEX } from '../packs/midx-router.js';

export interface Layer {
  readonly file: string;
  /** For a layer of a chain: its checksum in hex, as listed in the chain file. */
  readonly checksum?: string;
}

/** A single file takes precedence over a chain. Git reads a chain up to the first missing layer, and only warns. */
export function* midxLayersIn(objectsDir: string, idLength: number): Generator<Layer, void, void> {
  const single = path.join(objectsDir, 'pack', MULTI_PACK_INDEX);
  if (statIfPresent(single)) return yield { file: single };
  for (const checksum of readChain(path.join(`${single}.d`, `${MULTI_PACK_INDEX}-chain`), idLength)) {
    const file = path.join(`${single}.d`, `${MULTI_PACK_INDEX}-${checksum}.midx`);
    if (!isChecksum(checksum, idLength) || !statIfPresent(file)) return;
    yield { file, checksum };
  }
}

/**
 * A single file takes precedence over a chain. Throws `CorruptObject` if the chain is broken.
 * @param folders The objects folders to search for layers: a chain can build on an alternate's commit-graph.
 */
export function* commitGraphLayersIn(
  objectsDir: string,
  folders: readonly string[],
  idLength: number,
): Generator<Layer, void, void> {
  const single = path.join(objectsDir, 'info', 'commit-graph');
  if (statIfPresent(single)) return yield { file: single };
  const layerPath = (folder: string, name: string): string => path.join(folder, 'info', 'commit-graphs', name);
  const chain = layerPath(objectsDir, 'commit-graph-chain');
  const lines = readChain(chain, idLength);
  if (lines.length === 0 && statIfPresent(chain)?.size) throw new CorruptObject(chain, 0, 'the chain is cut short');
  for (const [lineIndex, checksum] of lines.entries()) {
    const corrupt = (cause: string): Error => new CorruptObject(chain, lineIndex * (2 * idLength + 1), cause);
    if (!isChecksum(checksum, idLength)) throw corrupt('a line is not a checksum');
    const file = folders.map((folder) => layerPath(folder, `graph-${checksum}.graph`)).find(statIfPresent);
    if (file) yield { file, checksum };
    // Read the chain again, since git may have merged the layers in the meantime.
    else if (readChain(chain, idLength).includes(checksum)) throw corrupt(`the layer ${checksum} is missing`);
  }
}

/** Like git, derives the number of lines from the file's size. */
function readChain(file: string, idLength: number): string[] {
  const text = readIfPresent(file)?.toString('latin1') ?? '';
  const lines = text.split('\n', Math.floor(text.length / (2 * idLength + 1)));
  return lines.map((line) => line.slice(0, 2 * idLength));
}

function isChecksum(text: string, idLength: number): boolean {
  return text.length === 2 * idLength && /^[0-9a-f]+$/.test(text);
}
