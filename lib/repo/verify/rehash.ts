import { pace } from '../../../streams/async/pacing.js';
import { checkCopy } from '../../db/read/check-copy.js';
import { BadObject } from '../../object/errors.js';
import type { ConnectivityRecorder } from '../../object/links/connectivity-table.js';
import type { Resources } from '../../pack/resources.js';
import type { ObjectSource } from '../../store/object-source.js';
import { type Fault, faultOf } from './fault.js';

export interface RehashOptions {
  readonly resources: Resources;
  readonly connectivity?: ConnectivityRecorder | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** Verifies the hash of one source's copy of an object. A copy that was repacked or pruned meanwhile is not a fault. */
export async function rehashCopy(source: ObjectSource, binsha: Buffer, job: RehashOptions): Promise<Fault | undefined> {
  const { resources, connectivity, signal } = job;
  const expected = binsha.toString('hex');
  await pace(signal);
  try {
    const content = await checkCopy(source, binsha, resources, signal);
    if (!content) return undefined;
    const { type, size, data } = content;
    connectivity?.record(binsha, 0, type, data && { bytes: data, start: 0, size });
    return undefined;
  } catch (error) {
    return error instanceof BadObject && error.id === expected ? undefined : faultOf(error, expected);
  }
}
