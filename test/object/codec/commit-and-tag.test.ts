import assert from 'node:assert/strict';
import fc from 'fast-check';
import { parseCommit, serializeCommit } from '../../../lib/object/codec/commit.js';
import { parseTag, serializeTag } from '../../../lib/object/codec/tag.js';
import { copyRefFixture, refFixture } from '../../support/contract/ref-fixture.js';
import { git, gitBytes, writeObject } from '../../support/git.js';

const ID = 'ab'.repeat(20);
const WHO = 'A <a@example.com> 1700000000 +0100';
const author = { name: 'Author', email: 'author@example.com', time: 1700000000, utcOffset: 60 };
const committer = { ...author, name: 'Committer', email: 'committer@example.com', time: new Date(1700000000999) };
const bytes = (text) => Buffer.from(text, 'latin1');

describe('commits and tags', () => {
  for (const objectFormat of ['sha1', 'sha256']) {
    it(`from plain values are the ones that git makes (${objectFormat})`, () => {
      const { folder, ids } = refFixture(objectFormat);
      const tree = git(folder, ['rev-parse', 'HEAD^{tree}']);
      const commit = serializeCommit({ tree, parents: [Buffer.from(ids.b, 'hex')], author, committer, message: 'c' });
      assert.deepEqual(commit, gitBytes(folder, ['cat-file', 'commit', 'HEAD']));
      const tag = serializeTag({ object: ids.a, type: 'commit', name: 'v1.0', tagger: committer, message: 'first\n' });
      assert.deepEqual(tag, gitBytes(folder, ['cat-file', 'tag', 'v1.0']));
    });
  }

  it('are dated now, and committed by their author, unless told otherwise', () => {
    const start = Math.floor(Date.now() / 1000);
    const commit = parseCommit(serializeCommit({ tree: ID, author: { name: 'Zoë', email: '' }, message: '' }));
    assert.ok(commit.author.time >= start && commit.author.time <= Date.now() / 1000);
    assert.equal(commit.author.utcOffset + new Date().getTimezoneOffset(), 0);
    assert.deepEqual([commit.committer, commit.author.name, commit.parents], [commit.author, 'Zoë', []]);
  });

  it('in other encodings and with odd identities are read as git reads them', () => {
    const folder = copyRefFixture();
    const tree = git(folder, ['rev-parse', 'HEAD^{tree}']);
    for (const [who, encoding] of [
      ['J\xf6rg <j@example.com> 1 -0330', 'encoding ISO-8859-1\n'],
      ['\xe1\xd2 <j@example.com> 99999999999 +1400', 'encoding KOI8-R\n'],
      ['Two  <a@example.com> <b@example.com>  5 +0000', ''],
      [' <> 7 +0000', ''],
    ]) {
      const data = bytes(`tree ${tree}\nauthor ${who}\ncommitter ${WHO}\n${encoding}\n${who.slice(0, 3)}.\n`);
      const {
        author: { name, email, time },
        message,
      } = parseCommit(data);
      const shown = git(folder, ['log', '-1', '--format=%an|%ae|%at|%B', writeObject(folder, 'commit', data)]);
      assert.equal(`${name}|${email}|${time}|${message}`, shown);
    }
    assert.equal(parseCommit(bytes(`tree ${ID}\nauthor A <> 1 -0330\n`)).author.utcOffset, -210);
  });

  it('keep every byte through parsing and serialising', () => {
    const pieces = fc.constantFrom(
      '\n',
      '\n ',
      ' ',
      '\n\n',
      '\r',
      '\0',
      '\xe9',
      'gpgsig',
      `author ${WHO}`,
      'tagger x',
      'encoding latin1',
    );
    fc.assert(
      fc.property(fc.string({ unit: pieces }), (rest) => {
        const commit = bytes(`tree ${ID.toUpperCase()}\nparent ${ID}\n${rest}`);
        assert.deepEqual(serializeCommit(parseCommit(commit)), commit);
        const tag = bytes(`object ${ID}\ntype blob\ntag v${rest}`);
        assert.deepEqual(serializeTag(parseTag(tag)), tag);
      }),
      { seed: 1, numRuns: 1000 },
    );
  });

  it('can be signed, and lose the signature and the old encoding when changed', () => {
    const head = `tree ${ID}\nauthor J\xf6rg <> 1 +0000\ncommitter ${WHO}\nencoding latin1\nextra x\n`;
    const plain = parseCommit(bytes(`${head}\ncaf\xe9\n`));
    const signed = serializeCommit({ ...plain, headers: [...plain.headers, { name: 'gpgsig', value: 'a\n\nb' }] });
    assert.deepEqual(signed, bytes(`${head}gpgsig a\n \n b\n\ncaf\xe9\n`));
    assert.equal(
      serializeCommit({ ...parseCommit(signed), parents: [ID] }).toString(),
      `tree ${ID}\nparent ${ID}\nauthor Jörg <> 1 +0000\ncommitter ${WHO}\nextra x\n\ncafé\n`,
    );
    const old = parseTag(bytes(`object ${ID}\ntype tree\ntag a\n\nold\n`));
    assert.equal(serializeTag({ ...old, name: 'b' }).toString(), `object ${ID}\ntype tree\ntag b\n\nold\n`);
  });

  it('are not written from values that would read back as others', () => {
    const commit = { tree: ID, author, message: 'm' };
    for (const change of [
      ...[
        { name: 'a\nparent' },
        { email: '<a>' },
        { email: undefined },
        { time: -1 },
        { time: 1.5 },
        { utcOffset: 6000 },
      ].map((part) => ({ author: { ...author, ...part } })),
      { author: undefined },
      { parents: ID },
      { message: 'a\0' },
      { message: undefined },
      { headers: [{ name: 'parent', value: ID }] },
      { headers: [{ name: 'a b', value: '' }] },
    ]) {
      assert.throws(() => serializeCommit({ ...commit, ...change }), { code: 'ERR_INVALID_ARGUMENT' });
    }
    assert.throws(() => serializeCommit({ ...commit, parents: ['cd'.repeat(32)] }), { code: 'ERR_BAD_NAME' });
    const tag = { object: ID, type: 'commit', name: 'v1', tagger: author, message: 'm' };
    for (const change of [{ type: 'branch' }, { name: 'a\nb' }, { name: '' }, { tagger: undefined }]) {
      assert.throws(() => serializeTag({ ...tag, ...change }), { code: 'ERR_INVALID_ARGUMENT' });
    }
  });

  it('without their links are refused', () => {
    for (const text of ['', `author ${WHO}\n`, 'tree abcd\n', `tree ${ID}\nparent x\n`, `tree ${'cd'.repeat(32)}\n`]) {
      assert.throws(() => parseCommit(bytes(text), 'sha1'), { code: 'ERR_MALFORMED_DATA' });
    }
    for (const rest of ['', 'type thing\ntag a\n', 'type blob\n']) {
      assert.throws(() => parseTag(bytes(`object ${ID}\n${rest}`)), { code: 'ERR_MALFORMED_DATA' });
    }
  });
});
