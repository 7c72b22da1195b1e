import fs from 'node:fs';
import * as gitdb from 'gitdb-ts';
import required from './required.cjs';
import scenario from './scenario.cjs';

test('the scenario', async () => {
  expect(required.ODBError).toBe(gitdb.ODBError);
  fs.writeFileSync('result.json', JSON.stringify(await scenario.run(gitdb, process.env.WORK)));
}, 200_000);
