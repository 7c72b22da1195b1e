// The scenario, and what is particular to Windows.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import * as gitdb from 'gitdb-ts';
import { commit, run } from './scenario.cjs';

assert.equal(process.platform, 'win32');
const { folder, outcomes } = await run(gitdb, process.cwd());
assert.deepEqual([outcomes.sqlite, outcomes.bucket], ['works', 'works']);

const location = path.join(folder, 'repo.git');
const [repo, reader] = [await gitdb.openRepository(location), await gitdb.openRepository(location)];
const big = await reader.resolve('HEAD:big');
const { size } = await reader.objects.read(big);

// Another handle has the pack and packed-refs open all the while.
for (const text of ['one', 'two']) {
  await commit(gitdb, repo, { 'c.txt': text }, [await repo.resolve('HEAD')]);
  await gitdb.gc(repo, { prune: true, gracePeriod: 0 });
  assert.equal(String((await reader.objects.read(await reader.resolve('HEAD:c.txt'))).data), text);
  assert.equal((await (await reader.objects.stream(big)).read()).length, size);
}
for (const tag of ['a', 'b']) await repo.refs.update(`refs/tags/${tag}`, big);
await gitdb.gc(repo);
for await (const { name } of reader.refs.list('refs/tags/')) await repo.refs.delete(name);
assert.equal(await reader.refs.read('refs/tags/b'), undefined);

// The index that is written is one that both handles have open.
await Promise.all([repo, reader].map(({ objects }) => objects.read(big)));
const { file } = await repo.objects.storageInfo(big);
for (let times = 0; times < 2; times++) await gitdb.indexPack(file);
await reader.close();

const odd = await gitdb.initRepository(path.join(folder, 'odd.git'));
const blob = (await odd.objects.store(new gitdb.IStream('blob', 1, Buffer.from('x')))).binsha;
async function refusesToExtract(...names) {
  const bytes = Buffer.concat(names.flatMap((name) => [Buffer.from(`100644 ${name}\0`), blob]));
  const { hexsha } = await odd.objects.store(new gitdb.IStream('tree', bytes.length, bytes));
  const target = fs.mkdtempSync(path.join(folder, 'names'));
  await assert.rejects(gitdb.extract(odd, hexsha, target), { code: 'ERR_BAD_NAME', input: names.at(-1) });
  assert.deepEqual(fs.readdirSync(target), names.slice(0, -1));
}
await refusesToExtract('README', 'readme');
await refusesToExtract('\u00c9', '\u00e9');
for (const name of ['NUL', 'aux.c', 'a.', 'a ', 'a:b', 'a\\b']) await refusesToExtract(name);
await odd.close();

const copy = await gitdb.initRepository(path.join(folder, 'copy.db'));
await gitdb.copy(repo, copy);
assert.equal(await copy.resolve('main'), await repo.resolve('main'));
await copy.close();
await repo.close();
console.log(path.basename(folder));
