// Runs one task on a bucket, and prints its result with the bucket's metrics, as JSON.
import fs from 'node:fs';
import { copy, initRepository, IStream, openRepository } from 'gitdb-ts';
import { openBucket } from 'gitdb-ts/bucket';

const [task, location, subject] = process.argv.slice(2) as [string, string, string];
const source = task === 'copy-in' ? await openRepository(subject) : undefined;
const create = task === 'copy-in' || task === 'store';
const bucket = await openBucket(location, { create, objectFormat: source?.objects.objectFormat });
const { objects } = bucket;

const tasks: Record<string, () => Promise<unknown>> = {
  'copy-in': async () => (await copy(source!, bucket)).refused,
  'copy-out': async () =>
    (await copy(bucket, await initRepository(subject, { objectFormat: objects.objectFormat }))).refused,
  read: async () => (await objects.read(subject)).data.toString('base64'),
  store: async () =>
    (
      await objects.store(
        new IStream('blob', fs.statSync(subject).size, fs.createReadStream(subject, { highWaterMark: 2 ** 18 })),
      )
    ).hexsha,
};
console.log(JSON.stringify({ result: await tasks[task]!(), ...objects.metrics() }));
await bucket.close();
