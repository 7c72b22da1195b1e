import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { projectRoot } from '../docs/pages.js';
import { blob } from '../support/contract/store-sample.js';
import { seededText } from '../support/random.js';
import { tempFolder } from '../support/temp.js';
import { closeAfterEach, create } from './support.js';

describe('the optional peers of gitdb-ts/sqlite', () => {
  closeAfterEach();

  it('are asked for by name, each when it is needed', async () => {
    const bare = tempFolder();
    const filter = (name) => !name.endsWith('.d.ts');
    for (const name of ['package.json', 'dist/lib', 'dist/streams']) {
      fs.cpSync(path.join(projectRoot, name), path.join(bare, name), { recursive: true, filter });
    }
    const { file, repo, objects } = await create();
    const plain = await objects.store(blob(seededText(1, 2000)));
    await repo.setCompression('zstd');
    const packed = await objects.store(blob(seededText(2, 2000)));
    const read = ({ hexsha }) =>
      spawnSync(process.execPath, ['dist/lib/cli/main.js', '-C', file, 'cat-file', '-p', hexsha], {
        cwd: bare,
        env: {},
        encoding: 'utf8',
      });

    if (!process.getBuiltinModule('node:sqlite')?.StatementSync.prototype.setReturnArrays) {
      assert.match(read(plain).stderr, /^gitdb: .* run "npm install @photostructure\/sqlite@1"\n$/);
      fs.mkdirSync(path.join(bare, 'node_modules'));
      fs.symlinkSync(
        path.join(projectRoot, 'node_modules/@photostructure'),
        path.join(bare, 'node_modules/@photostructure'),
        'junction',
      );
    }
    assert.equal(read(plain).stdout, seededText(1, 2000).toString());
    assert.match(read(packed).stderr, /^gitdb: .* run "npm install @bokuweb\/zstd-wasm"\n$/);
  });

  it("leave room for the application's own use of zstd", async () => {
    const { objects } = await create({ compression: 'zstd' });
    const { hexsha } = await objects.store(blob(seededText(1, 2000)));
    const own = createRequire(import.meta.url)('@bokuweb/zstd-wasm');
    await own.init();
    assert.equal(Buffer.from(own.decompress(own.compress(Buffer.from('own')))).toString(), 'own');
    assert.deepEqual((await objects.read(hexsha)).data, seededText(1, 2000));
  });

  it('include the program zstd for training, whose absence changes nothing', async () => {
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
