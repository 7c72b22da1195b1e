import { gitCommand, ourCommand, ourLibrary, type ProcessOptions } from '../contestants.js';
import { peers } from '../peers.js';
import { type Contestant, EXTRA_PEAK_MIB, type Workload } from '../workload.js';

const BATCH = ['cat-file', '--batch', '--buffer'];

interface Variant extends Pick<Workload, 'name' | 'title'> {
  readonly ratio: number;
  readonly type?: string;
  readonly rivals: (processOptions: ProcessOptions) => Contestant[];
}

function byId({ name, title, ratio, type, rivals }: Variant): Workload {
  return {
    name,
    group: 'main',
    title,
    targets: { ratio, extraPeakMiB: EXTRA_PEAK_MIB },
    async prepare(setting) {
      const repository = await setting.repository();
      const { file, ids } = await repository.sample(setting.folder, type);
      const processOptions = { cwd: repository.gitDir, input: file };
      return { contestants: [gitCommand(BATCH, processOptions), ...rivals(processOptions)], objects: ids.length };
    },
  };
}

export const batch = byId({
  name: 'read-batch',
  title: 'Given ids, in the order given',
  ratio: 0.9,
  rivals: (processOptions) => [ourCommand(BATCH, processOptions)],
});

export default [
  batch,
  byId({
    name: 'read-each',
    title: 'Given ids, one read at a time',
    ratio: 1.5,
    rivals: (processOptions) => [ourLibrary('gitdb-ts', ['read'], processOptions)],
  }),
  // Blobs are the only type whose raw bytes every library exposes.
  byId({
    name: 'read-blobs',
    title: 'Given blobs, one read at a time',
    ratio: 1.5,
    type: 'blob',
    rivals: (processOptions) => [ourLibrary('gitdb-ts', ['read'], processOptions), ...peers(['read'], processOptions)],
  }),
];
