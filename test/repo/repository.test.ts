import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { peel, readCommit, readTag, readTree } from '../../lib/object/read-parsed.js';
import { openRepository } from '../../lib/open/open.js';
import { collect, copyRefFixture, refFixture } from '../support/contract/ref-fixture.js';
import { commitFiles, git, initRepository, tryGit, writeObject } from '../support/git.js';
import { convertToReftable } from '../support/reftable.js';
import { tempFolder } from '../support/temp.js';

describe('openRepository', () => {
  const opened = [];
  let source, ids;
  before(() => ({ folder: source, ids } = refFixture()));
  afterEach(() => Promise.all(opened.splice(0).map((repo) => repo.close())));

  async function open(location, options) {
    opened.push(await openRepository(location, options));
    return opened.at(-1);
  }
  const contentOf = async (repo, revision) => (await repo.objects.read(await repo.resolve(revision))).data.toString();
  function clone(from, ...flags) {
    const folder = tempFolder();
    git(folder, ['clone', '-q', '--template=', ...flags, from, '.']);
    return folder;
  }

  it('reads through a chain of shared clones with relative alternates', async () => {
    const middle = clone(source, '--shared', '--bare');
    const last = clone(middle, '--shared', '--bare');
    for (const [folder, base] of [
      [middle, path.join(source, '.git')],
      [last, middle],
    ]) {
      const objects = path.join(folder, 'objects');
      fs.writeFileSync(path.join(objects, 'info/alternates'), `${path.relative(objects, base)}/objects\n`);
    }
    assert.equal(await contentOf(await open(last), 'v1.0:file'), git(last, ['show', 'v1.0:file']));
  });

  it('sees pushed objects in a pre-receive hook, when given its environment', async () => {
    const [server, client, saved] = [initRepository({ bare: true }), copyRefFixture(), tempFolder()];
    // The hook saves its variables and the quarantine folder that they name, which git removes when the push fails.
    fs.mkdirSync(path.join(server, 'hooks'));
    const script = `#!/bin/sh\nenv | grep ^GIT_ > '${saved}/env'\ncp -R "$GIT_OBJECT_DIRECTORY" '${saved}/objects'\nexit 1\n`;
    fs.writeFileSync(path.join(server, 'hooks/pre-receive'), script, { mode: 0o755 });
    assert.notEqual(tryGit(client, ['push', server, 'main']).status, 0);
    const lines = fs.readFileSync(path.join(saved, 'env'), 'utf8').trim().split('\n');
    const env = Object.fromEntries(lines.map((line) => line.split(/=(.*)/, 2)));
    fs.renameSync(path.join(saved, 'objects'), env.GIT_OBJECT_DIRECTORY);
    const old = writeObject(server, 'blob', 'from before the push');

    const repo = await open(server, { env });
    assert.deepEqual(
      [await contentOf(repo, `${ids.c}:file`), await contentOf(repo, old)],
      ['c', 'from before the push'],
    );
    assert.equal(await (await open(server)).objects.hasObject(ids.c), false);
  });

  it('resolves in a linked worktree, and sees what git commits there later', async () => {
    const linked = path.join(tempFolder(), 'linked');
    git(copyRefFixture(), ['worktree', 'add', '-q', '--detach', linked, ids.a]);
    const repo = await open(linked);
    assert.deepEqual([await contentOf(repo, '@:file'), await contentOf(repo, 'main:file')], ['a', 'c']);
    commitFiles(linked, { file: 'later' });
    assert.equal(await contentOf(repo, '@:file'), 'later');
  });

  it('resolves a path in a partial clone that lacks the blob', async () => {
    const origin = copyRefFixture({ config: '[uploadpack]\nallowFilter\n' });
    const repo = await open(clone(`file://${origin}`, '--no-checkout', '--filter=blob:none'));
    assert.equal(await repo.resolve('@:file'), ids.blob);
    assert.equal(await repo.objects.hasObject(ids.blob), false);
  });

  it('opens a repository whose refs are in reftables', async () => {
    const folder = copyRefFixture();
    convertToReftable(path.join(folder, '.git'), [{ refs: [{ name: 'refs/tags/v1.0', hexsha: ids.tag }] }]);
    assert.equal(await contentOf(await open(folder), 'v1.0:file'), 'a');
  });

  it('opens an objects folder that stands alone, with no refs', async () => {
    const folder = tempFolder();
    fs.cpSync(path.join(source, '.git/objects'), folder, { recursive: true });
    const repo = await open(folder);
    assert.equal(await contentOf(repo, `${ids.c.slice(0, 7)}^:file`), 'b');
    assert.deepEqual(await collect(repo.refs.list()), []);
    await assert.rejects(repo.refs.update('refs/heads/main', ids.c), { code: 'ERR_UNSUPPORTED_OPERATION' });
  });

  it('reads parsed objects, and tells a wrong type from damage', async () => {
    const folder = copyRefFixture();
    const { objects } = await open(folder);
    const { tree, parents } = await readCommit(objects, ids.c);
    assert.deepEqual([parents, (await readTree(objects, tree))[0].hexsha], [[ids.b], ids.blob]);
    assert.deepEqual([(await readTag(objects, ids.tag)).name, (await peel(objects, ids.tag)).hexsha], ['v1.0', ids.a]);
    await assert.rejects(readTree(objects, ids.c), {
      code: 'ERR_WRONG_OBJECT_TYPE',
      expected: 'tree',
      actual: 'commit',
    });
    const bad = writeObject(folder, 'commit', 'no tree\n');
    await assert.rejects(readCommit(objects, bad), { code: 'ERR_CORRUPT_OBJECT', file: `commit ${bad}` });
  });

  it('refuses a tag that leads to itself', async () => {
    const folder = copyRefFixture();
    const fileOf = (id) => path.join(folder, '.git/objects', id.slice(0, 2), id.slice(2));
    fs.renameSync(fileOf(writeObject(folder, 'tag', `object ${ids.tag}\ntype tag\ntag loop\n`)), fileOf(ids.tag));
    await assert.rejects((await open(folder)).resolve('v1.0^{}'), { code: 'ERR_LIMIT_EXCEEDED' });
  });

  it('closes both its objects and its refs', async () => {
    const repo = await open(source);
    await repo[Symbol.asyncDispose]();
    await assert.rejects(repo.refs.read('HEAD'), { code: 'ERR_ALREADY_CLOSED' });
    await assert.rejects(repo.objects.info(ids.a), { code: 'ERR_ALREADY_CLOSED' });
    await assert.rejects(openRepository(path.join(source, 'absent')), { code: 'ERR_NOT_A_REPOSITORY' });
  });
});
