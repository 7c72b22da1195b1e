import { openSqlite } from '../../lib/sqlite/index.js';
import { describeRefStore } from '../support/contract/ref-store.js';
import { describeStore, fill } from '../support/contract/store.js';
import { closeAfterEach, newFile, open, rowCounts } from './support.js';

const files = new WeakMap();

const storeWith = (compression) => async (sample, options) => {
  const file = newFile();
  const { objects } = await openSqlite(file, { ...options, create: true, compression });
  files.set(objects, file);
  return fill(objects, sample);
};

const footprint = (db) => rowCounts(files.get(db));

describeStore('SQLite with zlib', storeWith('zlib'), { footprint, formats: ['sha1'] });
describeStore('SQLite with zstd', storeWith('zstd'), { footprint, formats: ['sha256'] });

async function createRefs({ objectFormat, objects }) {
  const file = newFile();
  const repository = await openSqlite(file, { create: true, objectFormat });
  await fill(repository.objects, { objects }).finally(() => repository.close());
  return async () => (await open(file)).refs;
}

describe('refs in SQLite', () => {
  closeAfterEach();
  describeRefStore('SHA-1', createRefs);
  describeRefStore('SHA-256', createRefs, { objectFormat: 'sha256' });
});
