import assert from 'node:assert/strict';
import { faultOfObject } from '../../../lib/object/fsck/fsck.js';
import { idsOfSeverity } from '../../../lib/object/fsck/messages.js';
import { initRepository, tryGit } from '../../support/git.js';
import { writePack } from '../../support/pack-builder.js';
import { seededBytes } from '../../support/random.js';

const ID = '1'.repeat(40);
const COMMIT = '2'.repeat(40);
const WHO = 'A U <a@b> 1700000000 +0100';
const tree = (...heads) => Buffer.concat(heads.flatMap((head) => [Buffer.from(`${head}\0`), Buffer.from(ID, 'hex')]));

/** Compares our verdict on each object with that of `git fsck`. Returns how many are faulty. */
function compareWithGit(type, contents) {
  const folder = initRepository({ bare: true });
  const distinct = new Map(contents.map((content) => [content.toString('hex'), Buffer.from(content)]));
  const entries = [...distinct.values()].map((data) => ({ type, data }));
  const { objects } = writePack(`${folder}/objects/pack`, entries);
  const errors = String(tryGit(folder, ['fsck', '--full', '--no-dangling']).stderr).replace(/^warning.*/gm, '');
  return objects.filter(({ hexsha, data }) => {
    const fault = faultOfObject(type, data, 'sha1', { errors: idsOfSeverity('fatal', 'error') });
    assert.equal(fault !== undefined, errors.includes(hexsha), `${JSON.stringify(data.toString())}: ${fault}`);
    return fault;
  }).length;
}

describe('faultOfObject', () => {
  it('agrees with git fsck on commits and tags', () => {
    const people = [
      WHO,
      ' <> 0 -0000',
      '<a@b> 1 +0000',
      'A<a@b> 1 +0000',
      'A 1 +0000',
      'A <a<b> 1 +0000',
      'A <a>1 +0000',
    ];
    people.push(
      'A <a> 01 +0000',
      'A <a> x +0000',
      'A <a> 1 +000',
      'A <a> 1',
      `A <a> ${'9'.repeat(25)} +0000`,
      'A\0 <a> 1 +0000',
    );
    const commits = people.map(
      (who) => `tree ${ID}\nparent ${COMMIT}\nauthor ${who}\ncommitter ${WHO}\nother x\n y\n\ntext`,
    );
    const ends = [`committer ${WHO}\n`, `committer ${WHO}`, `author ${WHO}\ncommitter ${WHO}\n\n`, '\n'];
    commits.push(
      ...ends.map((end) => `tree ${ID}\nauthor ${WHO}\n${end}`),
      `tree ${ID}\nparent 12\n\n`,
      `author ${WHO}\n\n`,
    );
    assert.equal(compareWithGit('commit', commits), 16);
    const tags = people.map((who) => `object ${ID}\ntype commit\ntag v1\ntagger ${who}\n\ntext`);
    tags.push(
      ...['type commit\ntag old\n\ntext', 'type thing\ntag v1\n\n', 'type blob\n\n'].map(
        (rest) => `object ${ID}\n${rest}`,
      ),
    );
    assert.equal(compareWithGit('tag', tags), 13);
  });

  it('agrees with git fsck on the order of entries, and on names that are there twice', () => {
    const names = ['a', 'a!', 'a.', 'a.b', 'a0', 'b', 'é'];
    const keyOf = (head) => head.split(' ')[1] + (head[0] === '4' ? '/' : '');
    const trees = Array.from({ length: 600 }, (_, seed) => {
      const heads = [...seededBytes(seed, 2 + (seed % 4))].map(
        (byte) => `${byte & 128 ? 40000 : 100644} ${names[byte % 7]}`,
      );
      // A folder and a file cannot have one id without git's complaining of that.
      const entries = seed % 5 === 0 ? heads : heads.sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
      return Buffer.concat(entries.map((head) => tree(head).fill(head[0], Buffer.byteLength(head) + 1)));
    });
    assert.ok(compareWithGit('tree', trees) > 100);
  });

  it('refuses names that lead a checkout astray and broken entries, and passes old modes if told to', () => {
    const faultOf = (data) => faultOfObject('tree', data, 'sha1');
    for (const name of ['.', '..', '.git', '.GIT ', 'GIT~1', 'a\\.git', '\u200c.git', 'a/b', '']) {
      assert.ok(faultOf(tree(`100644 ${name}`)), name);
    }
    for (const data of [
      tree('120000 .gitmodules'),
      tree('8 a'),
      tree('100644 a').fill(0, 9),
      tree('100644 a').subarray(0, -1),
    ]) {
      assert.ok(faultOf(data), data.toString());
    }
    const old = tree('100644 .gitmodules', '040000 a', '100664 b~');
    assert.match(faultOf(old), /"a": .*zeroPaddedFilemode/);
    assert.equal(faultOfObject('tree', old, 'sha1', { errors: idsOfSeverity('error') }), undefined);
  });

  it('refuses what git hash-object refuses, under the same message id', function () {
    const folder = initRepository({ bare: true });
    const idFromGit = (type, input) => {
      const { stderr } = tryGit(folder, ['hash-object', '-t', type, '--stdin'], { input });
      return /object fails fsck: (\w+)/.exec(stderr)?.[1];
    };
    // Git has checked this since 2.40.
    if (!idFromGit('tree', tree('100644 .git'))) this.skip();
    const people = ['<a> 1 +0000', 'A', 'A> <a> 1 +0000', 'A<a> 1 +0000', 'A <a 1 +0000', 'A <a>', 'A <a> -1 +0000'];
    const dates = ['0', '00', ' \t1', '1x', '1 ', 2n ** 63n - 1n, 2n ** 63n, 10n ** 30n];
    people.push(...dates.map((date) => `A <a> ${date} +0000`));
    const commit = `tree ${ID}\nauthor ${WHO}\ncommitter ${WHO}\n`;
    const tag = (name, rest = `tagger ${WHO}\n`) => `object ${ID}\ntype blob\ntag ${name}\n${rest}`;
    const links = ['.gitignore', '.MailMap', '.gitattributes .', 'gitmod~4', 'gitmod~5', 'gi7e~123', 'a\\.gitmodules'];
    const samples = {
      commit: [...people.map((who) => commit.replace(WHO, who)), `${commit}\n\0`, commit.slice(5), `tree ${ID}\n`],
      tag: [...['v1', 'é', '@', '', 'a b', 'a.', '.a', 'a//b', 'a.lock'].map((name) => tag(name)), tag('v1', '')],
      tree: [
        ...['100664 a', '100600 a', '040000 a', '644 a', '1100644 a', '100644 .gitignore'].map((head) => tree(head)),
        ...links.map((name) => tree(`120000 ${name}`)),
        ...[4096, 4097].map((length) => tree(`100644 ${'n'.repeat(length)}`)),
        tree('100644 .git?').fill(0xff, 11, 12),
      ],
    };
    samples.tag.push(tag('v1', `tagger ${WHO}\nother header\n`));
    for (const [type, contents] of Object.entries(samples)) {
      for (const data of contents.map((content) => Buffer.from(content))) {
        const id = /\((\w+)\)$/.exec(faultOfObject(type, data, 'sha1'))?.[1];
        assert.equal(id, idFromGit(type, data), JSON.stringify(data.toString()));
      }
    }
  });
});
