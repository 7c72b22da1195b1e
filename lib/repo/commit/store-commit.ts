import { Readable } from 'node:stream';
import { checkedPieces } from '../../../streams/async/caller-input.js';
import { type Bytes, MiB } from '../../../streams/bytes/bytes.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { spoolContent } from '../../../streams/readable/sized-content.js';
import type { ObjectDBW } from '../../db/object-db-w.js';
import { serializeTree } from '../../object/codec/tree.js';
import { InvalidArgument } from '../../object/errors.js';
import { IStream } from '../../object/istream.js';
import type { OInfo } from '../../object/records.js';
import type { PlannedEntry } from './plan-trees.js';

const usedStreams = new WeakSet<Bytes>();

/**
 * Stores the planned objects and then the commit, as one batch: if a stream fails, none is stored. Sets the `hexsha` of
 * each planned object, and returns all that were stored, with the commit last.
 */
export async function storeCommit(
  db: ObjectDBW,
  planned: readonly PlannedEntry[],
  commitFor: (tree: string) => Buffer,
  { signal, onProgress }: OperationOptions,
): Promise<OInfo[]> {
  const stored: OInfo[] = [];

  // The batch reports an object's id before it asks for the next object.
  async function* objects(writeSignal: AbortSignal): AsyncGenerator<IStream> {
    for (const object of planned) {
      const { entries, content, size } = object;
      if (content) claimStream(content);
      if (entries) {
        const named = Array.from(entries, ([name, { mode, hexsha }]) => {
          return { name: Buffer.from(name, 'latin1'), mode, hexsha: hexsha! };
        });
        const tree = serializeTree(named, db.objectFormat);
        yield new IStream('tree', tree.length, tree);
      } else if (size !== undefined) {
        yield new IStream('blob', size, content!);
      } else {
        const spooled = await spoolContent(checkedPieces(content!, MiB, writeSignal), db.resources.budget);
        try {
          yield new IStream('blob', spooled.size, spooled.bytes);
        } finally {
          await spooled.close?.();
        }
      }
      object.hexsha = stored.at(-1)!.hexsha;
    }
    const commit = commitFor(stored.at(-1)!.hexsha);
    yield new IStream('commit', commit.length, commit);
  }

  const options: OperationOptions = {
    signal,
    onProgress: (progress) => onProgress?.({ ...progress, total: planned.length + 1 }),
  };
  await db.withCloseSignal(signal, (writeSignal) =>
    db.storeEach(objects(writeSignal), options, (info) => stored.push(info)),
  );
  return stored;
}

/**
 * A stream that was read before, as in a retry after a lost race, would silently give an empty file. One that flows
 * elsewhere would give a file without the bytes that went by while it waited for its turn.
 */
function claimStream(content: Bytes): void {
  if (usedStreams.has(content) || (content instanceof Readable && content.readableEnded)) {
    throw new InvalidArgument('a stream among the changes has been read already');
  }
  const { readableFlowing, listenerCount } = content as Partial<Readable>;
  if (readableFlowing || listenerCount?.call(content, 'data')) {
    throw new InvalidArgument("a stream among the changes has another reader, such as a pipe or a 'data' listener");
  }
  if ('next' in content || 'pipe' in content || 'getReader' in content) usedStreams.add(content);
}
