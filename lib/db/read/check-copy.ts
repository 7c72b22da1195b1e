import { type Eventually, then } from '../../../streams/async/eventually.js';
import { BadObject, CorruptObject } from '../../object/errors.js';
import { createObjectHash, hashObject } from '../../object/hash.js';
import type { Content } from '../../object/read-results.js';
import type { Resources } from '../../pack/resources.js';
import type { ObjectSource } from '../../store/object-source.js';

/**
 * Rehashes one source's copy of an object, and throws `CorruptObject` if it does not match the id. Returns the object,
 * without `data` if it is large, or `undefined` if the source has no copy.
 */
export function checkCopy(
  source: ObjectSource,
  binsha: Buffer,
  { format, inMemoryLimit }: Resources,
  signal: AbortSignal | undefined,
): Eventually<Content | undefined> {
  const hashStreamed = async (header: Content): Promise<string | undefined> => {
    const hash = createObjectHash(format, header);
    try {
      const chunks = await source.chunks(
        binsha,
        { start: 0, end: header.size },
        signal ?? new AbortController().signal,
      );
      if (!chunks) return undefined;
      for await (const chunk of chunks) hash.update(chunk);
    } catch (error) {
      // A repack may delete the copy between the lookup and the open.
      if (error instanceof BadObject) return undefined;
      throw error;
    }
    return hash.digest('hex');
  };
  return then(source.read(binsha, inMemoryLimit), (content) => {
    if (!content) return undefined;
    return then(content.data ? hashObject(format, content.type, content.data) : hashStreamed(content), (actual) => {
      if (actual === undefined) return undefined;
      if (actual === binsha.toString('hex')) return content;
      const { file, offset } = source.locationOf(binsha);
      throw new CorruptObject(file, offset, `the content hashes to ${actual}`);
    });
  });
}
