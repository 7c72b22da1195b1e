// What a user does in the first ten minutes. It needs no git, so that it also runs under Wine.
const assert = process.getBuiltinModule('node:assert/strict');
const fs = process.getBuiltinModule('node:fs');
const http = process.getBuiltinModule('node:http');
const path = process.getBuiltinModule('node:path');

/** Enough objects for a pack to be shared among threads. */
const MANY = 8200;

async function commit({ IStream, serializeCommit, serializeTree }, repo, files, parents = []) {
  const store = async (type, bytes) => (await repo.objects.store(new IStream(type, bytes.length, bytes))).hexsha;
  const entries = [];
  for (const [name, text] of Object.entries(files)) {
    entries.push({ mode: 0o100644, name, hexsha: await store('blob', new TextEncoder().encode(text)) });
  }
  const author = { name: 'Author', email: 'author@example.com', time: new Date(1e12) };
  const tree = await store('tree', serializeTree(entries));
  const id = await store('commit', serializeCommit({ tree, parents, author, message: 'Change\n' }));
  await repo.refs.update('refs/heads/main', id);
  return id;
}

async function workInFolder(gitdb, folder) {
  const repo = await gitdb.initRepository(path.join(folder, 'repo.git'), { threads: 2 });
  const text = 'line\n'.repeat(400_000);
  const first = await commit(gitdb, repo, { 'a.txt': 'one', big: text });
  const second = await commit(gitdb, repo, { 'a.txt': 'two', big: `${text}more` }, [first]);
  assert.equal(await repo.resolve('HEAD~1'), first);
  assert.ok(await gitdb.isAncestor(repo, first, second));
  await assert.rejects(repo.objects.read('f'.repeat(40)), (error) => {
    return error instanceof gitdb.BadObject && error instanceof gitdb.ODBError && error.name === 'BadObject';
  });

  for (const tag of ['a', 'b']) await repo.refs.update(`refs/tags/${tag}`, first);
  await gitdb.gc(repo);
  await gitdb.gc(repo);
  for await (const { name } of repo.refs.list('refs/tags/')) await repo.refs.delete(name);
  assert.equal(await repo.refs.read('refs/tags/b'), undefined);
  for (const revision of ['HEAD', 'HEAD~1']) await gitdb.extract(repo, revision, path.join(folder, 'files'));
  assert.equal(fs.readFileSync(path.join(folder, 'files/big'), 'utf8'), text);

  const scratch = await gitdb.initRepository(path.join(folder, 'many.git'), { threads: 2 });
  const rows = Array.from({ length: MANY }, (_, n) => Buffer.from(`row ${n}`));
  const [row] = await scratch.objects.storeMany(rows.map((bytes) => new gitdb.IStream('blob', bytes.length, bytes)));
  const { file } = await scratch.objects.storageInfo(row.binsha);
  for (let times = 0; times < 2; times++) {
    assert.equal((await gitdb.indexPack(fs.createReadStream(file), { store: repo.objects })).objects, MANY);
    assert.equal(String((await repo.objects.read(row.binsha)).data), 'row 0');
  }
  await scratch.close();
  assert.equal((await gitdb.verify(repo)).faults.length, 0);
  await repo.close();
}

async function workInStore(gitdb, location) {
  const made = await gitdb.initRepository(location);
  await commit(gitdb, made, { 'a.txt': 'stored' });
  await gitdb.gc(made);
  await made.close();
  const repo = await gitdb.openRepository(location);
  assert.equal(String((await repo.objects.read(await repo.resolve('HEAD:a.txt'))).data), 'stored');
  assert.equal((await gitdb.verify(repo)).faults.length, 0);
  await repo.close();
}

async function useZstd(gitdb, location) {
  const repo = await gitdb.initRepository(location);
  try {
    await repo.setCompression('zstd');
    const id = await commit(gitdb, repo, { 'a.txt': 'text '.repeat(500) });
    assert.equal((await repo.objects.read(await repo.resolve(`${id}:a.txt`))).size, 2500);
  } finally {
    await repo.close();
  }
}

/** An SDK that has loaded gets as far as our server, which has no buckets. */
async function reachService(gitdb, location) {
  const server = http.createServer((_, response) => {
    response.writeHead(404, { 'content-type': 'application/xml', 'x-ms-error-code': 'ContainerNotFound' });
    response.end(`<Error><Code>${location.startsWith('s3') ? 'NoSuchBucket' : 'ContainerNotFound'}</Code></Error>`);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const url = `http://127.0.0.1:${server.address().port}`;
  const s3 = { endpoint: url, region: 'test', credentials: { accessKeyId: 'test', secretAccessKey: 'test' } };
  try {
    await gitdb.openRepository(location, { s3, azure: { url: `${url}/account` } });
    assert.fail('it opened');
  } catch (error) {
    if (error.code !== 'ERR_NO_SUCH_BUCKET') throw error;
  } finally {
    server.close();
    server.closeAllConnections();
  }
}

/** Works in a new folder in `parent`. For each optional part, it gives 'works' or the advice of the error. */
async function run(gitdb, parent) {
  const folder = fs.mkdtempSync(path.join(parent, 'run'));
  await workInFolder(gitdb, folder);
  const parts = {
    sqlite: () => workInStore(gitdb, path.join(folder, 'one.db')),
    zstd: () => useZstd(gitdb, path.join(folder, 'zstd.db')),
    bucket: () => workInStore(gitdb, `bucket:${path.join(folder, 'bucket')}`),
    s3: () => reachService(gitdb, 's3://bucket/prefix'),
    azure: () => reachService(gitdb, 'azure://container/prefix'),
  };
  const outcomes = {};
  for (const [name, work] of Object.entries(parts)) {
    outcomes[name] = await work().then(
      () => 'works',
      (error) =>
        error instanceof gitdb.UnsupportedOperation ? /"(.*)"/.exec(error.message)[1] : Promise.reject(error),
    );
  }
  return { folder, outcomes };
}

module.exports = { commit, run };
