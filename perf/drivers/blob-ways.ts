// Reads a huge blob through the library's other APIs: blob-ways.js <way> <id>. Each prints the blob.
import fs from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { GitDB, type InvalidOStream, type OData, type OStream } from 'gitdb-ts';

const CONCURRENT_STREAMS = 16;

const [way, id] = process.argv.slice(2) as [string, string];
const db = await GitDB.open('.', { verify: way === 'verified', tmpdir: way === 'no-tmpdir' ? 'absent' : undefined });

/** Reads every object to its end, and prints the wanted one. */
async function printFrom(objects: AsyncIterable<OData | OStream | InvalidOStream>): Promise<void> {
  for await (const object of objects) {
    if (object.error) throw object.error;
    for await (const chunk of (object.data ? [object.data] : object.stream) as AsyncIterable<Buffer>) {
      if (object.hexsha === id) fs.writeFileSync(1, chunk);
    }
  }
}

async function streamConcurrently(): Promise<void> {
  const [printed, ...others] = await Promise.all(Array.from({ length: CONCURRENT_STREAMS }, () => db.stream(id)));
  const drained = others.map(({ stream }) => stream.forEach(() => {}));
  await Promise.all([pipeline(printed!.stream, process.stdout), ...drained]);
}

if (way === 'at-once') await streamConcurrently();
else if (way === 'no-tmpdir') await pipeline((await db.stream(id)).stream, process.stdout);
else await printFrom(way === 'scan' ? db.scan() : way === 'read-many' ? db.readMany([id]) : db.streamMany([id]));
await db.close();
