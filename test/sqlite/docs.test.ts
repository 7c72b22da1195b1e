// Each `sql` block of the page is one query. Its comments `-- => a|b` are all its rows.
import assert from 'node:assert/strict';
import { readPages } from '../docs/pages.js';
import { playground } from '../docs/playground.js';
import { runCommand } from '../support/cli.js';
import { newFile, sql } from './support.js';

describe('the query in docs/sqlite.md', () => {
  const { text } = readPages().find(({ name }) => name === 'docs/sqlite.md');
  const file = newFile();
  before(async () => assert.equal((await runCommand('.', ['copy', playground(), file])).status, 0));

  for (const [, query] of text.matchAll(/^```sql\n([^]*?)^```$/gm)) {
    it(`${query.split('\n')[0]} gives what it promises`, () => {
      const promised = Array.from(query.matchAll(/^-- => (.*)$/gm), ([, row]) => row);
      assert.ok(promised.length > 0);
      assert.deepEqual(
        sql(file, query).map((row) => row.join('|')),
        promised,
      );
    });
  }
});
