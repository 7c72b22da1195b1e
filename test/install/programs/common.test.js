const fs = require('node:fs');
const gitdb = require('gitdb-ts');
const { run } = require('./scenario.cjs');

test('the scenario', async () => {
  fs.writeFileSync('result.json', JSON.stringify(await run(gitdb, process.env.WORK)));
}, 200_000);

test('a long job under fake timers', async () => {
  jest.useFakeTimers({ advanceTimers: false, now: Date.now() + 60_000 });
  const db = new gitdb.MemoryDB();
  const { hexsha } = await db.store(new gitdb.IStream('blob', 1, Buffer.from('a')));
  for (let n = 0; n < 3; n++) {
    jest.setSystemTime(Date.now() + 1000);
    expect(await db.hasObject(hexsha)).toBe(true);
  }
  jest.useRealTimers();
}, 200_000);

test('a wait for a lock under fake timers', async () => {
  jest.useFakeTimers();
  const folder = `${process.env.WORK}/locked.git`;
  const repo = await gitdb.initRepository(folder);
  fs.writeFileSync(`${folder}/HEAD.lock`, '');
  await expect(repo.refs.setSymbolic('HEAD', 'refs/heads/other')).rejects.toMatchObject({ code: 'ERR_REF_LOCKED' });
  await repo.close();
  jest.useRealTimers();
}, 200_000);
