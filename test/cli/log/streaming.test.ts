import assert from 'node:assert/strict';
import log from '../../../lib/cli/commands/log.js';
import { ClosedOutput, Output } from '../../../lib/cli/io/output.js';
import { Pickaxe } from '../../../lib/cli/log/pickaxe.js';
import { IStream, openRepository } from '../../../lib/index.js';
import { gitEnv, initRepository } from '../../support/git.js';
import { linearHistory } from '../../support/history.js';

describe('log as a stream', () => {
  it('writes the first commit on its own, and stops when the reader has gone', async () => {
    const { folder, ids } = linearHistory(20);
    const writes = [];
    const out = new Output((bytes, end) => {
      writes.push(Buffer.from(bytes.subarray(0, end)).toString());
      throw new ClosedOutput();
    });
    await assert.rejects(log(['--format=%H'], { name: 'log', location: folder, env: gitEnv, out }), ClosedOutput);
    assert.deepEqual(writes, [`${ids.at(-1)}\n`]);
  });

  it('counts the text of -S across the chunks of a blob that is too large for memory', async () => {
    await using repo = await openRepository(initRepository(), { memory: 64 * 1024 });
    const side = async (text) => {
      const { hexsha } = await repo.objects.store(new IStream('blob', text.length, Buffer.from(text)));
      return { path: 'a', mode: 0o100644, hexsha };
    };
    const run = 'abab.'.repeat(60_000);
    const [before, shifted, longer] = [await side(run), await side(`..${run}ab`), await side(`${run}ABA`)];
    const changes = [shifted, longer].map((after) => ({ status: 'modified', before, after }));
    assert.deepEqual(await new Pickaxe(repo.objects, 'aba').filter(changes), []);
    assert.deepEqual(await new Pickaxe(repo.objects, 'aBa', true).filter(changes), [changes[1]]);
  });
});
