import { manyObjects } from '../inputs/many-objects.js';
import { Repository } from '../repository.js';
import type { Workload } from '../workload.js';
import allContent from './all-content.js';
import allSizes from './all-sizes.js';
import { batch } from './by-id.js';
import indexPack from './index-pack.js';
import startUp from './start-up.js';
import verify from './verify.js';

const COUNTS = { '50k': 50_000, '500k': 500_000, '5m': 5_000_000 };
const ROWS: Workload[] = [allContent, allSizes, batch, indexPack, verify, startUp];

// These rows are for comparing time per object and memory from one count to the next, so they have no targets.
export default Object.entries(COUNTS).flatMap(([label, count]) =>
  ROWS.map((row): Workload => ({
    name: `${row.name}-${label}`,
    group: `scaling-${label}`,
    title: `${row.title}, in a generated pack of ${count.toLocaleString('en-US')}`,
    async prepare(setting) {
      const repository = async (): Promise<Repository> => new Repository(await manyObjects(count));
      return { ...(await row.prepare({ ...setting, repository })), targets: {} };
    },
  })),
);
