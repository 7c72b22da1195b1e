// For a bundler that builds for the web. The diff is in a part that loads on demand.
import { BadObject, diffBlobs, IStream, MemoryDB } from 'gitdb-ts/browser';

async function main() {
  const objects = new MemoryDB();
  const store = async (text) =>
    (await objects.store(new IStream('blob', text.length, new Blob([text]).stream()))).hexsha;
  const ids = [await store('hello\n'), await store('hello world\n')];
  const { hunks } = await diffBlobs({ objects }, ...ids);
  const error = await objects.read('1'.repeat(40)).catch((thrown) => thrown);
  return [ids[1], hunks.length, error instanceof BadObject, error.name];
}

globalThis.outcome = main();
