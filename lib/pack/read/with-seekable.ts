import type { SeekableContent, ZlibStream } from '../../../streams/zlib/seek/seekable-content.js';
import type { Resources } from '../resources.js';

/** The most that checkpoints take of `memory`. */
const CHECKPOINT_SHARE = 1 / 16;

/** Yields what `produce` makes of a zlib stream, whose checkpoints the database keeps for later reads. */
export async function* withSeekable(
  resources: Resources,
  stream: ZlibStream,
  signal: AbortSignal | undefined,
  produce: (content: SeekableContent) => AsyncIterable<Buffer>,
): AsyncGenerator<Buffer, void> {
  const { CheckpointCache, SeekableContent } = await import('../../../streams/zlib/seek/seekable-content.js');
  const cache = (resources.checkpoints ??= new CheckpointCache(
    resources.memoryBudget,
    resources.memory * CHECKPOINT_SHARE,
  ));
  const content = new SeekableContent(stream, cache, resources.budget, signal);
  try {
    yield* produce(content);
  } finally {
    content.close();
  }
}
