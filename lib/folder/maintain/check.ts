import { isMissingFile } from '../../../streams/errors.js';
import { ConnectivityRecorder } from '../../object/links/connectivity-table.js';
import { IndexedPackReader } from '../../pack/read/indexed-pack.js';
import type { Resources } from '../../pack/resources.js';
import { verifyPack, type VerifyPackOptions } from '../../pack/verify.js';
import type { CheckJob } from '../../repo/store-maintenance.js';
import { faultOf } from '../../repo/verify/fault.js';
import { rehashCopy, type RehashOptions } from '../../repo/verify/rehash.js';
import type { FolderRepository } from '../folder-repository.js';
import { LooseSource } from '../loose/source.js';
import { commitGraphLayersIn, midxLayersIn } from './auxiliary-files.js';
import { checkCommitGraphLayer, checkMidxLayer, checkPackAuxiliaryFiles } from './check-auxiliary.js';
import { looseIdsOf, objectsFoldersOf, packsIn, withFreshResources } from './paths.js';

/** Checks every file of the objects folder and, as `git fsck --full` does, of its alternates. */
export function checkFolders({ layout, db }: FolderRepository, job: CheckJob): Promise<void> {
  return withFreshResources(db.resources, async (resources) => {
    const report = (error: unknown, hexsha?: string): void => {
      db.lookup.checkOpen();
      // A missing file was removed by a concurrent repack, and the pack that replaced it is checked too.
      if (!isMissingFile(error)) job.report(faultOf(error, hexsha));
    };
    const folders = objectsFoldersOf(layout);
    const damaged = new Set<string>();
    for (const folder of folders) {
      await checkLoose(new LooseSource(folder, resources), resources, job).catch(report);
      await checkPacks(folder, resources, { ...job, report }, damaged).catch(report);
    }
    const check = { resources, crcOnly: job.crcOnly, signal: job.signal, damaged, report };
    const checkEach = async <T>(list: () => Iterable<T>, use: (item: T) => Promise<void>): Promise<void> => {
      try {
        for (const item of list()) await use(item);
      } catch (error) {
        report(error);
      }
    };
    for (const folder of folders) {
      await checkEach(
        () => packsIn(folder),
        (base) => checkPackAuxiliaryFiles(base, check),
      );
      if (layout.config.getBoolean('core.multipackindex') !== false) {
        await checkEach(
          () => midxLayersIn(folder, resources.idLength),
          (layer) => checkMidxLayer(layer, folder, check),
        );
      }
      if (layout.config.getBoolean('core.commitgraph') !== false) {
        await checkEach(
          () => commitGraphLayersIn(folder, folders, resources.idLength),
          (layer) => checkCommitGraphLayer(layer, db, check),
        );
      }
    }
  });
}

/** A loose object has no CRC, so the quick check hashes it too. */
async function checkLoose(loose: LooseSource, resources: Resources, job: CheckJob): Promise<void> {
  const { signal, onProgress } = job;
  const rehashing: RehashOptions = {
    resources,
    connectivity: job.connectivity && new ConnectivityRecorder(job.connectivity),
    signal,
  };
  let done = 0;
  for await (const binsha of looseIdsOf(loose, resources.idLength, signal)) {
    const fault = await rehashCopy(loose, binsha, rehashing);
    if (fault) job.report(fault);
    onProgress?.({ phase: 'Checking loose objects', unit: 'objects', done: ++done });
  }
}

/** @param damaged Receives the base paths of the packs that have faults. */
async function checkPacks(
  folder: string,
  resources: Resources,
  options: VerifyPackOptions,
  damaged: Set<string>,
): Promise<void> {
  const checked = new Set<string>();
  for (let bases; (bases = packsIn(folder).filter((base) => !checked.has(base))).length > 0;) {
    for (const base of bases) {
      checked.add(base);
      const report = (error: Error, hexsha?: string): void => {
        damaged.add(base);
        options.report(error, hexsha);
      };
      await checkPack(base, resources, { ...options, report });
    }
  }
}

export async function checkPack(base: string, resources: Resources, options: VerifyPackOptions): Promise<void> {
  const pack = IndexedPackReader.ofFiles(base, resources);
  try {
    await verifyPack(pack, options);
  } finally {
    pack.close();
  }
}
