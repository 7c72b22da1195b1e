import assert from 'node:assert/strict';
import { canonicalMode, parseTree, serializeTree } from '../../../lib/object/codec/tree.js';
import { git, gitBytes, initRepository, tryGit, writeObject } from '../../support/git.js';

const ID = 'ab'.repeat(20);
const entryBytes = (mode, name) => Buffer.concat([Buffer.from(`${mode} ${name}\0`, 'latin1'), Buffer.from(ID, 'hex')]);
const file = (name, mode = 0o100644) => ({ name, mode, hexsha: ID });

describe('trees', () => {
  for (const [objectFormat, hexsha] of [
    ['sha1', ID],
    ['sha256', 'cd'.repeat(32)],
  ]) {
    it(`are written in git's order, and read back (${objectFormat})`, () => {
      const repository = initRepository({ bare: true, objectFormat });
      const modes = {
        a0: 0o100755,
        a: 0o40000,
        'a.c': 0o100644,
        'a-': 0o40000,
        b: 0o160000,
        'b.c': 0o120000,
        '😀': 0o100644,
        '\uff5e': 0o100644,
      };
      const entries = Object.entries(modes).map(([name, mode]) => ({ name, mode, hexsha }));
      const data = serializeTree(entries, objectFormat);
      const parsed = parseTree(data, objectFormat);
      const input = parsed
        .toReversed()
        .map(({ rawMode, type, name }) => `${rawMode} ${type} ${hexsha}\t${name}\0`)
        .join('');
      assert.deepEqual(
        data,
        gitBytes(repository, ['cat-file', 'tree', git(repository, ['mktree', '-z', '--missing'], { input })]),
      );
      assert.deepEqual(Object.fromEntries(parsed.map(({ name, mode }) => [name, mode])), modes);
    });
  }

  it('with odd modes and names are read as git reads them, and can be edited', () => {
    const repository = initRepository({ bare: true });
    const odd = [
      ['100664', 'a'],
      ['040000', 'b'],
      ['100600', 'caf\xe9'],
      ['100744', 'd'],
    ];
    const data = Buffer.concat(odd.map(([mode, name]) => entryBytes(mode, name)));
    const entries = parseTree(data);
    const lines = entries.map(
      (e) =>
        `${canonicalMode(e.mode).toString(8).padStart(6, '0')} ${e.type} ${e.hexsha}\t${e.rawName.toString('latin1')}\0`,
    );
    assert.equal(
      lines.join(''),
      gitBytes(repository, ['ls-tree', '-z', writeObject(repository, 'tree', data)]).toString('latin1'),
    );

    const edited = serializeTree(entries.map((entry) => (entry.name === 'd' ? { ...entry, name: 'e' } : entry)));
    const expected = [
      ['100664', 'a'],
      ['40000', 'b'],
      ['100644', 'caf\xe9'],
      ['100755', 'e'],
    ];
    assert.deepEqual(edited, Buffer.concat(expected.map(([mode, name]) => entryBytes(mode, name))));
  });

  it('may have just the names that git fsck accepts', () => {
    const repository = initRepository({ bare: true });
    const names = [
      '.',
      '..',
      'a/b',
      '.git',
      '.GIT',
      '.git. ',
      '.git:x',
      'GIT~1',
      'a\\.git',
      '.g\u200cit',
      '.gitmodules',
      'gitmod~1',
    ];
    const ids = [...names, '...', '.git2', 'a.git', 'git~2', 'a\\b', 'a\nb'].map((name) => {
      return [name, writeObject(repository, 'tree', entryBytes('120000', Buffer.from(name).toString('latin1')))];
    });
    const complaints = tryGit(repository, ['fsck', '--strict']).stderr.toString();
    for (const [name, id] of ids) {
      const write = () => serializeTree([file(name, 0o120000)]);
      if (complaints.includes(id)) assert.throws(write, { code: 'ERR_INVALID_ARGUMENT' }, name);
      else assert.equal(parseTree(write())[0].name, name);
    }
    assert.equal(ids.filter(([, id]) => complaints.includes(id)).length, names.length);
  });

  it('are not written with duplicates, or with bad modes or ids', () => {
    for (const [entries, message] of [
      [[file('a'), file('a.c'), file('a', 0o40000)], /another of that name/],
      [[file('')], /empty/],
      [[file('a\0')], /NUL/],
      [[file(undefined)], /needs a name/],
      [[file('a', 100644)], /mode/],
      [[file('a', '100644')], /mode/],
      [[{ ...file('a'), hexsha: '0'.repeat(40) }], /zeros/],
      [[{ ...file('a'), hexsha: 'abcd' }], /40 hex digits/],
    ]) {
      assert.throws(() => serializeTree(entries), { message });
    }
  });

  it('that are malformed are refused', () => {
    const sound = entryBytes('100644', 'a');
    const cuts = Array.from({ length: sound.length - 1 }, (_, at) => sound.subarray(0, at + 1));
    for (const data of [...cuts, entryBytes('', 'a'), entryBytes('100648', 'a'), entryBytes('100644', '')]) {
      assert.throws(() => parseTree(data), { code: 'ERR_MALFORMED_DATA' });
    }
  });
});
