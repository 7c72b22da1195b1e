// Which commit-graph and multi-pack-index files git reads. Others of the same kind are leftovers, and no fault.
import path from 'node:path';
import { readIfPresent, statIfPresent } from '../../../streams/fs/files.js';
import { CorruptObject } from '../../object/errors.js';
import { MULTI_PACK_INDEX } from '../packs/midx-router.js';

export interface Layer {
  readonly file: string;
  /** In a chain: the checksum, in hex, by which the chain names it. */
  readonly checksum?: string;
}

/** A single file comes before a chain. Git reads a chain up to the first layer that it cannot find, and only warns. */
export function* multiPackLayersIn(objectsDir: string, idLength: number): Generator<Layer, void, void> {
  const single = path.join(objectsDir, 'pack', MULTI_PACK_INDEX);
  if (statIfPresent(single)) return yield { file: single };
  for (const checksum of linesOfChain(path.join(`${single}.d`, `${MULTI_PACK_INDEX}-chain`), idLength)) {
    const file = path.join(`${single}.d`, `${MULTI_PACK_INDEX}-${checksum}.midx`);
    if (!isChecksum(checksum, idLength) || !statIfPresent(file)) return;
    yield { file, checksum };
  }
}

/**
 * Likewise, but a broken chain is a fault.
 * @param folders Where a layer may lie: a chain can build on the graph of an alternate.
 */
export function* graphLayersIn(
  objectsDir: string,
  folders: readonly string[],
  idLength: number,
): Generator<Layer, void, void> {
  const single = path.join(objectsDir, 'info', 'commit-graph');
  if (statIfPresent(single)) return yield { file: single };
  const within = (folder: string, name: string): string => path.join(folder, 'info', 'commit-graphs', name);
  const chain = within(objectsDir, 'commit-graph-chain');
  const lines = linesOfChain(chain, idLength);
  if (lines.length === 0 && statIfPresent(chain)?.size) throw new CorruptObject(chain, 0, 'the chain is cut short');
  for (const [at, checksum] of lines.entries()) {
    const fault = (cause: string): Error => new CorruptObject(chain, at * (2 * idLength + 1), cause);
    if (!isChecksum(checksum, idLength)) throw fault('a line is not a checksum');
    const file = folders.map((folder) => within(folder, `graph-${checksum}.graph`)).find(statIfPresent);
    if (file) yield { file, checksum };
    // Git may have merged the layers meanwhile.
    else if (linesOfChain(chain, idLength).includes(checksum)) throw fault(`the layer ${checksum} is missing`);
  }
}

/** As many lines as the size of the file has room for, which is how git counts them. */
function linesOfChain(file: string, idLength: number): string[] {
  const text = readIfPresent(file)?.toString('latin1') ?? '';
  const lines = text.split('\n', Math.floor(text.length / (2 * idLength + 1)));
  return lines.map((line) => line.slice(0, 2 * idLength));
}

function isChecksum(text: string, idLength: number): boolean {
  return text.length === 2 * idLength && /^[0-9a-f]+$/.test(text);
}
