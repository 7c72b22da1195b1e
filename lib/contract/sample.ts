// Objects for the checks, made without git.
import { createHash } from 'node:crypto';
import { KiB, MiB } from '../../streams/bytes/bytes.js';
import { hashObject } from '../object/hash.js';
import type { ObjectFormat, ObjectHeader, ObjectType } from '../object/id.js';

export interface SampleObject extends ObjectHeader {
  readonly hexsha: string;
  readonly data: Buffer;
}

export interface Sample {
  readonly objectFormat: ObjectFormat;
  /** Of all four types, in the order of their ids. */
  readonly objects: readonly SampleObject[];
  /** Those of over 100,000 bytes. */
  readonly large: readonly SampleObject[];
  /** Two ids, in order, that share their first four digits. */
  readonly twins: readonly string[];
}

/** Larger than two chunks, and too large to be hashed before it is written. */
export const LARGE_SIZE = 2 * MiB + 4321;

/** Bytes that are the same for a seed, and whose period divides no size of a chunk. */
export function bytesFor(seed: string, size: number): Buffer {
  const period = createHash('shake256', { outputLength: 9973 }).update(seed).digest();
  return Buffer.alloc(size, period);
}

export function sampleObject(format: ObjectFormat, type: ObjectType, content: Buffer | string): SampleObject {
  const data = Buffer.from(content);
  return { hexsha: hashObject(format, type, data), type, size: data.length, data };
}

/** Two short texts whose blobs' ids share their first four digits. */
export function twinTexts(format: ObjectFormat): [string, string] {
  const seen = new Map<string, string>();
  for (let n = 0; ; n++) {
    const prefix = sampleObject(format, 'blob', `twin ${n}`).hexsha.slice(0, 4);
    const twin = seen.get(prefix);
    if (twin) return [twin, `twin ${n}`];
    seen.set(prefix, `twin ${n}`);
  }
}

/** Three commits, `a`, `b` and `c`, of one file each; a tag of the first; and the last one's blob. */
export function sampleHistory(format: ObjectFormat): {
  objects: SampleObject[];
  ids: Record<'a' | 'b' | 'c' | 'tag' | 'blob', string>;
} {
  const objects: SampleObject[] = [];
  const add = (type: ObjectType, content: Buffer | string): string =>
    objects[objects.push(sampleObject(format, type, content)) - 1]!.hexsha;
  const identity = 'Contract <contract@example.com> 1700000000 +0000';
  let blob = '';
  const commit = (text: string, parent?: string): string => {
    const tree = add(
      'tree',
      Buffer.concat([Buffer.from('100644 file\0'), Buffer.from((blob = add('blob', text)), 'hex')]),
    );
    const parents = parent ? `parent ${parent}\n` : '';
    return add('commit', `tree ${tree}\n${parents}author ${identity}\ncommitter ${identity}\n\n${text}\n`);
  };
  const a = commit('a');
  const b = commit('b', a);
  const c = commit('c', b);
  const tag = add('tag', `object ${a}\ntype commit\ntag v1.0\ntagger ${identity}\n\nfirst\n`);
  return { objects, ids: { a, b, c, tag, blob } };
}

export function buildSample(objectFormat: ObjectFormat): Sample {
  const blob = (content: Buffer | string): SampleObject => sampleObject(objectFormat, 'blob', content);
  const large = [200 * KiB, LARGE_SIZE].map((size) => blob(bytesFor('large', size)));
  const twins = twinTexts(objectFormat).map(blob);
  const objects = [...sampleHistory(objectFormat).objects, ...large, ...twins, blob('')];
  objects.sort((a, b) => (a.hexsha < b.hexsha ? -1 : 1));
  return { objectFormat, objects, large, twins: twins.map(({ hexsha }) => hexsha).sort() };
}
