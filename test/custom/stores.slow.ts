import { bucketContract, storeContract } from '../../lib/contract/index.js';
import { openStore } from '../../lib/custom/index.js';
import { describeFetching } from '../client/fetch-suite.js';
import { describePushing } from '../client/push-suite.js';
import { SERVERS } from '../client/support.js';
import { describeFetch } from '../server/fetch-suite.js';
import { describePush } from '../server/push-suite.js';
import { STORES } from '../server/support.js';
import { describeStore, fill } from '../support/contract/store.js';
import { tempFolder } from '../support/temp.js';
import { memoryBucket } from './memory-bucket.js';
import { fullStore, minimalStore, newName } from './memory-store.js';

for (const [title, checks] of Object.entries({
  'a store with no optional method': storeContract(minimalStore),
  'a store with all of them': storeContract(fullStore),
  'a bucket backend': bucketContract((name) => memoryBucket(name)),
})) {
  describe(title, () => {
    for (const { name, run } of checks) it(name, run);
  });
}

for (const [connect, format] of [
  [minimalStore, 'sha1'],
  [fullStore, 'sha256'],
]) {
  const open = async (sample, options) =>
    fill((await openStore(connect(newName()), { ...options, create: true })).objects, sample);
  describeStore(connect.name, open, { local: false, formats: [format] });
}

// The suites look in the folder for files that were left behind.
STORES.custom = () => `memory://${newName()}${tempFolder()}`;
describeFetch('custom', 2);
describePush('custom');
const [[server, serve]] = Object.entries(SERVERS);
describeFetching(`from ${server} into a custom store`, serve, 'custom', {});
describePushing(`to ${server} from a custom store`, serve, 'custom', {});
