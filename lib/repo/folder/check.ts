import path from 'node:path';
import { isMissingFile } from '../../../streams/errors.js';
import { LooseSource } from '../../db/loose-source.js';
import { CensusTaker } from '../../object/census.js';
import { CorruptObject } from '../../object/errors.js';
import { ChecksumPass } from '../../pack/checksums.js';
import { PackReader } from '../../pack/pack-reader.js';
import type { Resources } from '../../pack/resources.js';
import { verifyPack, type VerifyPackOptions } from '../../pack/verify-pack.js';
import type { FolderStorage } from '../folder-storage.js';
import type { CheckJob } from '../storage.js';
import { faultOf } from '../verify/fault.js';
import { rehashCopy } from '../verify/rehash.js';
import { commitGraphFilesIn, filesIn, looseIdsOf, objectsFoldersOf, packsIn, withFreshResources } from './files.js';

/** Checks every file of the objects folder and, as `git fsck --full` does, of its alternates. */
export function checkFolders({ layout, db }: FolderStorage, job: CheckJob): Promise<void> {
  return withFreshResources(db.resources, async (resources) => {
    const report = (error: unknown, hexsha?: string): void => {
      db.lookup.checkOpen();
      // A repack has taken the file away, and the pack that took its place gets its own turn.
      if (!isMissingFile(error)) job.report(faultOf(error, hexsha));
    };
    for (const folder of objectsFoldersOf(layout)) {
      await checkLoose(new LooseSource(folder, resources), resources, job).catch(report);
      await checkPacks(folder, resources, { ...job, report }).catch(report);
      const aids = filesIn(path.join(folder, 'pack'), /^multi-pack-index$|^[^.].*\.(rev|bitmap|mtimes)$/);
      for (const file of [...aids, ...commitGraphFilesIn(folder).filter((name) => name.endsWith('graph'))]) {
        await checkChecksum(file, resources, job.signal).catch(report);
      }
    }
  });
}

/** A loose object has no CRC, so the quick check hashes it too. */
async function checkLoose(loose: LooseSource, resources: Resources, job: CheckJob): Promise<void> {
  const { signal, onProgress } = job;
  const rehashing = { resources, census: job.census && new CensusTaker(job.census), signal };
  let done = 0;
  for await (const binsha of looseIdsOf(loose, resources.idLength, signal)) {
    const fault = await rehashCopy(loose, binsha, rehashing);
    if (fault) job.report(fault);
    onProgress?.({ phase: 'Checking loose objects', unit: 'objects', done: ++done });
  }
}

async function checkPacks(folder: string, resources: Resources, options: VerifyPackOptions): Promise<void> {
  const checked = new Set<string>();
  for (let bases; (bases = packsIn(folder).filter((base) => !checked.has(base))).length > 0;) {
    for (const base of bases) {
      checked.add(base);
      await checkPack(base, resources, options);
    }
  }
}

export async function checkPack(base: string, resources: Resources, options: VerifyPackOptions): Promise<void> {
  const pack = PackReader.ofFiles(base, resources);
  try {
    await verifyPack(pack, options);
  } finally {
    pack.close();
  }
}

async function checkChecksum(file: string, resources: Resources, signal: AbortSignal | undefined): Promise<void> {
  const source = resources.open(file);
  try {
    if (source.size < resources.idLength) throw new CorruptObject(file, 0, 'the file is cut short');
    await new ChecksumPass(source, resources.format, signal).finish();
  } finally {
    source.close();
  }
}
