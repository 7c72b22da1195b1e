import { gitCommand, ourCommand, ourLibrary, type Place } from '../contestants.js';
import { peers } from '../peers.js';
import { type Contestant, EXTRA_PEAK_MIB, type Workload } from '../workload.js';

const BATCH = ['cat-file', '--batch', '--buffer'];

interface Variant extends Pick<Workload, 'name' | 'title'> {
  readonly ratio: number;
  readonly type?: string;
  readonly rivals: (place: Place) => Contestant[];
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
      const place = { cwd: repository.gitDir, input: file };
      return { contestants: [gitCommand(BATCH, place), ...rivals(place)], objects: ids.length };
    },
  };
}

export const batch = byId({
  name: 'read-batch',
  title: 'Given ids, in the order given',
  ratio: 1,
  rivals: (place) => [ourCommand(BATCH, place)],
});

export default [
  batch,
  byId({
    name: 'read-each',
    title: 'Given ids, one read at a time',
    ratio: 1.5,
    rivals: (place) => [ourLibrary('gitdb-ts', ['read'], place)],
  }),
  // Blobs are the only type whose bytes every library hands over.
  byId({
    name: 'read-blobs',
    title: 'Given blobs, one read at a time',
    ratio: 1.5,
    type: 'blob',
    rivals: (place) => [ourLibrary('gitdb-ts', ['read'], place), ...peers(['read'], place)],
  }),
];
