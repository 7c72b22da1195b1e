import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { GitConfig } from '../../lib/gitdir/config/config.js';
import { Permissions } from '../../lib/gitdir/permissions.js';
import { initRepository, tryGit, writeObject } from '../support/git.js';
import { tempFolder } from '../support/temp.js';

const modeOf = (file) => (fs.statSync(file).mode & 0o7777).toString(8);

describe('Permissions', () => {
  let repository, original, umask;
  before(() => {
    repository = initRepository({ bare: true });
    original = fs.readFileSync(path.join(repository, 'config'), 'utf8');
    umask = process.umask(0o027);
  });
  after(() => process.umask(umask));

  function configure(setting) {
    const file = path.join(repository, 'config');
    fs.writeFileSync(file, `${original}[core]\n\tsharedRepository${setting}\n`);
    return GitConfig.read(file);
  }

  for (const setting of ['', '=umask', '=false', '=true', '=group', '=all', '=1', '=2', '=0600', '=0640', '=0666']) {
    it(`gives the modes that git gives under sharedRepository${setting}`, () => {
      const permissions = Permissions.of(configure(setting));
      const id = writeObject(repository, 'blob', setting);
      const theirs = path.join(repository, 'objects', id.slice(0, 2));
      const ours = path.join(tempFolder(), 'a', 'b');
      assert.deepEqual(permissions.makeFolder(ours), [path.dirname(ours), ours]);
      assert.deepEqual(permissions.makeFolder(ours), []);
      fs.writeFileSync(path.join(ours, 'file'), '', { mode: 0o444 });
      permissions.apply(path.join(ours, 'file'));
      assert.equal(modeOf(ours), modeOf(theirs));
      assert.equal(modeOf(path.join(ours, 'file')), modeOf(path.join(theirs, id.slice(2))));
      fs.rmSync(theirs, { recursive: true });
    });
  }

  for (const setting of ['=0440', '=sometimes']) {
    it(`refuses sharedRepository${setting}, as git does`, () => {
      assert.throws(() => Permissions.of(configure(setting)), { code: 'ERR_CORRUPT_OBJECT' });
      assert.notEqual(tryGit(repository, ['hash-object', '-w', '--stdin'], { input: setting }).status, 0);
    });
  }

  it('reports a folder that lies behind a broken link', () => {
    const link = path.join(tempFolder(), 'link');
    fs.symlinkSync('nowhere', link);
    assert.throws(() => new Permissions().makeFolder(path.join(link, 'a')), { systemCode: 'ENOENT' });
  });
});
