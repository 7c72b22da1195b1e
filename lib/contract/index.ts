// gitdb-ts/store/contract: the checks that a store or a bucket backend must pass, for any test runner.
import type { BucketBackend } from '../bucket/backend.js';
import { openStore as openBucket } from '../bucket/open.js';
import { connectCustom } from '../bucket/services/custom.js';
import { openStore } from '../custom/open.js';
import type { Store } from '../custom/store.js';
import { parseInitOptions } from '../repo/create-options.js';
import { BUCKET_CHECKS } from './bucket-checks.js';
import { type ContractCheck, listChecks, newPlaceName } from './check.js';
import { repositoryChecks } from './repository-checks.js';
import { MANY } from './store-fixture.js';
import { STORE_OBJECT_CHECKS } from './store-object-checks.js';
import { STORE_REF_CHECKS } from './store-ref-checks.js';
import { STORE_REWRITE_CHECKS } from './store-rewrite-checks.js';

export type { ContractCheck };

/** Small enough for the sample's large blobs to be cut into chunks. */
const BUCKET_SETTINGS = { largeBlobSize: 2 ** 20, chunkSize: 2 ** 18 };

/**
 * Returns the checks of a `Store`: each rule of the interface, and then a repository on top of it.
 * @param connect Returns a new connection to the store of that name, which is empty until a check writes to it. A name
 * has lower-case letters and digits. The checks close their connections, and leave their data.
 */
export function storeContract(connect: (name: string) => Store | Promise<Store>): ContractCheck[] {
  const rules = listChecks(
    'store',
    { ...STORE_OBJECT_CHECKS, ...STORE_REF_CHECKS, ...STORE_REWRITE_CHECKS },
    async (own) => {
      const open = async (name: string): Promise<Store> => own(await connect(name));
      const name = newPlaceName();
      return { store: await open(name), other: await open(name), elsewhere: () => open(`${name}a`) };
    },
  );
  return [
    ...rules,
    ...repositoryChecks(async (name, objectFormat) => openStore(await connect(name), { create: true, objectFormat })),
  ];
}

/** The same for a `BucketBackend`. */
export function bucketContract(connect: (name: string) => BucketBackend | Promise<BucketBackend>): ContractCheck[] {
  const rules = listChecks('bucket', BUCKET_CHECKS, async (own) => {
    const name = newPlaceName();
    const open = async (): Promise<BucketBackend> => own(await connect(name));
    return { bucket: await open(), connect: open, manyKeys: MANY };
  });
  return [
    ...rules,
    ...repositoryChecks((name, objectFormat) =>
      openBucket(name, { ...BUCKET_SETTINGS, create: parseInitOptions({ objectFormat }) }, (_, requests) =>
        connectCustom(name, requests, connect),
      ),
    ),
  ];
}
