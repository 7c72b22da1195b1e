import { pace } from '../../../streams/pacing.js';
import type { CensusTaker } from '../../object/census.js';
import { BadObject, CorruptObject } from '../../object/errors.js';
import { createObjectHash, hashObject } from '../../object/hash.js';
import type { ObjectSource } from '../../object/source.js';
import type { Resources } from '../../pack/resources.js';
import { type Fault, faultOf } from './fault.js';

export interface Rehashing {
  readonly resources: Resources;
  readonly census?: CensusTaker | undefined;
  readonly signal?: AbortSignal | undefined;
}

const NEVER_ABORTED = new AbortController().signal;

/** Hashes the copy of an object that one source has. One that has been moved or pruned meanwhile is no fault. */
export async function rehashCopy(source: ObjectSource, binsha: Buffer, job: Rehashing): Promise<Fault | undefined> {
  const { resources, census, signal = NEVER_ABORTED } = job;
  const expected = binsha.toString('hex');
  await pace(signal);
  try {
    const content = await source.read(binsha, resources.inMemoryLimit);
    if (!content) return undefined;
    const { type, size, data } = content;
    let actual = data && hashObject(resources.format, type, data);
    if (!actual) {
      const chunks = await source.chunks(binsha, { start: 0, end: size }, signal);
      if (!chunks) return undefined;
      const hash = createObjectHash(resources.format, content);
      for await (const chunk of chunks) hash.update(chunk);
      actual = hash.digest('hex');
    }
    if (actual !== expected) {
      const { file, offset } = source.placeOf(binsha);
      return faultOf(new CorruptObject(file, offset, `the content hashes to ${actual}`), expected);
    }
    census?.note(binsha, 0, type, data && { bytes: data, start: 0, size });
    return undefined;
  } catch (error) {
    return error instanceof BadObject && error.id === expected ? undefined : faultOf(error, expected);
  }
}
