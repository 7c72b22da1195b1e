import fs from 'node:fs';
import path from 'node:path';
import zlib from 'node:zlib';
import { convertToReftable } from '../../support/reftable.js';
import { exerciseRefs } from '../exercise-refs.js';
import { mutate } from '../mutate.js';
import { copyOfHistory, FORMATS, replaceFile } from '../samples.js';

const NAMES = ['HEAD', 'refs/heads/main', 'refs/heads/b17', 'refs/tags/v1.0', 'refs/tags/absent'];

export const samples = () =>
  FORMATS.map(copyOfHistory).flatMap(({ folder, objectFormat, ids }) => {
    const main = 'refs/heads/main';
    const refs = [
      { name: 'HEAD', target: main },
      { name: 'refs/tags/v1.0', hexsha: ids[0], peeled: ids[1] },
      ...Array.from({ length: 20 }, (_, n) => ({ name: `refs/heads/b${n}`, hexsha: ids[n % ids.length] })),
    ];
    const logs = ids.map((after, index) => ({ name: main, index, before: ids[0], after, message: 'moved' }));
    const files = convertToReftable(folder, [
      { objectFormat, refs, logs, perBlock: 2, blockSize: 0 },
      { objectFormat, refs, logs, perBlock: 4, blockSize: 256 },
      { objectFormat, refs: [{ name: main, hexsha: ids[4] }, { name: 'refs/heads/b3' }] },
    ]);
    const footerLength = objectFormat === 'sha1' ? 68 : 72;
    return [...files, path.join(folder, 'reftable', 'tables.list')].map((file) => {
      return { folder, file, bytes: fs.readFileSync(file), footerLength };
    });
  });

export async function run({ folder, file, bytes, footerLength }, random) {
  const damaged = Buffer.from(mutate(bytes, random, { keepLength: true }));
  if (damaged.length > footerLength && random.oneIn(2)) {
    damaged.writeUInt32BE(zlib.crc32(damaged.subarray(-footerLength, -4)), damaged.length - 4);
  }
  replaceFile(file, damaged);
  await exerciseRefs(folder, NAMES, random).finally(() => replaceFile(file, bytes));
}
