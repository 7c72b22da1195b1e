import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { Readable } from 'node:stream';
import { indexPack, openRepository } from '../../../lib/index.js';
import { inPieces } from '../../streams/support.js';
import { mainScript } from '../../support/cli.js';
import { commitFiles, git, gitBytes, initRepository, objectsOf, tryGit } from '../../support/git.js';
import { linearHistory } from '../../support/history.js';
import { buildPack } from '../../support/pack-builder.js';
import { seededBytes } from '../../support/random.js';
import { assertHolds, closingOpener, emptyRepository } from '../../support/store.js';
import { tempFolder } from '../../support/temp.js';

describe('what git arranges', () => {
  const open = closingOpener();

  it('is seen from a pre-receive hook: the objects that are still in quarantine', () => {
    const { folder, ids } = linearHistory(2);
    const target = initRepository({ bare: true });
    const hook = `#!/bin/sh\nread old new name\n"$NODE" "$GITDB" cat-file commit "$new" > seen\nexit 1\n`;
    fs.mkdirSync(path.join(target, 'hooks'));
    fs.writeFileSync(path.join(target, 'hooks', 'pre-receive'), hook, { mode: 0o755 });
    tryGit(folder, ['push', '-q', target, 'main'], { env: { NODE: process.execPath, GITDB: mainScript } });
    assert.deepEqual(fs.readFileSync(path.join(target, 'seen')), gitBytes(folder, ['cat-file', 'commit', ids[1]]));
    assert.deepEqual(objectsOf(target), []);
  });

  it('resolves in a linked work tree that has a config of its own', async () => {
    const [main, linked] = [initRepository(), tempFolder()];
    commitFiles(main, { a: 'main' });
    git(main, ['config', 'extensions.worktreeConfig', 'true']);
    git(main, ['worktree', 'add', '-q', '-b', 'linked', linked]);
    git(linked, ['config', '--worktree', 'core.sparseCheckout', 'false']);
    commitFiles(linked, { a: 'linked' });
    const repository = await openRepository(linked);
    for (const name of ['HEAD:a', 'main:a'])
      assert.equal(await repository.resolve(name), git(linked, ['rev-parse', name]));
    await repository.close();
  });

  it('has readable objects when its refs are in a storage that git here lacks', async () => {
    const { folder } = linearHistory(2);
    const expected = objectsOf(folder);
    fs.writeFileSync(
      path.join(folder, 'config'),
      '[core]\nrepositoryFormatVersion = 1\n[extensions]\nrefStorage = reftable\n',
    );
    await assertHolds(await open(folder), expected);
  });

  it('is read through a chain of clones that borrow by relative paths', async () => {
    const { folder: origin } = linearHistory(3);
    let last = origin;
    for (const depth of ['a', 'b/c', 'd/e/f']) {
      const next = path.join(tempFolder(), depth);
      git(last, ['clone', '-q', '--bare', '--shared', '.', next]);
      const [own, alternate] = [next, last].map((folder) => path.join(folder, 'objects'));
      fs.writeFileSync(path.join(own, 'info', 'alternates'), `${path.relative(own, alternate)}\n`);
      last = next;
    }
    await assertHolds(await open(last), objectsOf(origin));
  });

  it('is taken in by an empty store: a thin pack that git has completed, with the bases at its end', async () => {
    const { folder, ids } = linearHistory(20);
    const thin = gitBytes(folder, ['pack-objects', '--thin', '--revs', '--stdout'], { input: `main\n^${ids[16]}\n` });
    const completed = path.join(tempFolder(), 'completed.pack');
    git(folder, ['index-pack', '--stdin', '--fix-thin', completed], { input: thin });
    const store = await open(emptyRepository().folder);
    await assert.rejects(indexPack(thin, { store }), { code: 'ERR_CORRUPT_OBJECT' });
    const { file } = await indexPack(completed, { store });
    assert.deepEqual(...[file, completed].map((pack) => fs.readFileSync(pack.replace(/pack$/, 'idx'))));
  });

  it('is taken in whatever the pieces: a large entry between small ones', async () => {
    const large = Buffer.from(seededBytes('large', 3_000_000).toString('hex'));
    const { pack, index } = buildPack([{ data: 'before' }, { data: large }, { data: 'after' }]);
    // Tiny pieces at both borders of the large entry, and ordinary ones between.
    const parts = [
      inPieces(pack.subarray(0, 200), 1),
      inPieces(pack.subarray(200, -200), 65_536),
      inPieces(pack.subarray(-200), 7),
    ];
    const store = await open(emptyRepository().folder);
    const { file } = await indexPack(Readable.from(parts.flatMap((pieces) => [...pieces])), { store });
    assert.deepEqual(fs.readFileSync(file.replace(/pack$/, 'idx')), index);
  });
});
