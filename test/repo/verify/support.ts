import path from 'node:path';
import { verify } from '../../../lib/index.js';
import { using } from '../../support/maintenance.js';

/** The result, and whether the history had to be walked. */
export async function check(folder, options = {}, openOptions = {}) {
  let walked = false;
  const onProgress = (progress) => {
    walked ||= progress.phase === 'Enumerating objects';
    options.onProgress?.(progress);
  };
  const result = await using([folder], (repo) => verify(repo, { ...options, onProgress }), openOptions);
  return { ...result, walked };
}

export async function faultsOf(folder, options = {}, openOptions = {}) {
  const { faults } = await check(folder, options, openOptions);
  return faults.map(({ kind, hexsha, ref, file }) => `${kind} ${hexsha ?? ref ?? path.basename(file)}`).sort();
}
