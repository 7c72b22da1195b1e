import assert from 'node:assert/strict';
import { tempFolder } from '../support/temp.js';
import { closeAfterEach, create } from './support.js';

// Training that succeeds needs the program, and is in training.slow.ts.
describe('training without the zstd program', () => {
  closeAfterEach();

  it('says what to install, and changes nothing', async () => {
    const { repo } = await create();
    const { PATH } = process.env;
    process.env.PATH = tempFolder();
    const refusal = { code: 'ERR_UNSUPPORTED_OPERATION', message: /program zstd.*apt install zstd/ };
    await assert.rejects(
      repo.trainDictionaries().finally(() => (process.env.PATH = PATH)),
      refusal,
    );
    assert.equal(repo.compression, 'zlib');
  });
});
