import assert from 'node:assert/strict';
import { openRepository } from '../../../lib/index.js';
import { searchCommits } from '../../../lib/search/index.js';
import { git, initRepository } from '../../support/git.js';
import { putObject, putTree } from '../../support/trees.js';

describe('searchCommits', () => {
  const COMMITS = [
    ['Ada <ada@example.com>', 1000, '', 'Fix a.b_c(\n\nAsked for by Grace.\n'],
    ['Grace <grace@example.org>', 3000, '', 'FIX the caf\xc3\xa9\n'],
    ['Ren\xe9 <r@example.org>', 500, 'encoding ISO-8859-1\n', 'Caf\xe9 again\n'],
    ['Ada <ada@example.com>', 4000, '', 'Fix axb_c(\n'],
  ];
  const ids = [];
  let folder, repo;

  before(async () => {
    folder = initRepository({ bare: true });
    const tree = putTree(folder, []);
    for (const [person, time, header, message] of COMMITS) {
      const links = `tree ${tree}\n${ids.length > 0 ? `parent ${ids.at(-1)}\n` : ''}`;
      const people = `author ${person} 1 +0000\ncommitter Other <o@example.net> ${time} +0000\n`;
      ids.push(putObject(folder, 'commit', Buffer.from(`${links}${people}${header}\n${message}`, 'latin1')));
    }
    git(folder, ['update-ref', 'HEAD', ids.at(-1)]);
    repo = await openRepository(folder);
  });
  after(() => repo.close());

  async function found(options) {
    const commits = [];
    for await (const commit of searchCommits(repo, options)) commits.push(commit);
    return commits;
  }
  const positions = async (options) => (await found(options)).map(({ hexsha }) => ids.indexOf(hexsha));

  it('finds what git log finds, by message and author', async () => {
    const cases = [
      [{ message: 'a.b_c(' }, '--grep=a.b_c('],
      [{ message: 'fix', ignoreCase: true }, '--grep=fix', '-i'],
      [{ message: 'afé' }, '--grep=afé'],
      [{ author: 'example.org>', message: 'again' }, '--author=example.org>', '--grep=again'],
      [{ include: ['HEAD~1'], author: 'Ada' }, 'HEAD~1', '--author=Ada'],
    ];
    for (const [options, ...flags] of cases) {
      const expected = git(folder, ['log', '-F', '--format=%H', ...flags]).split('\n');
      assert.deepEqual(
        (await found(options)).map(({ hexsha }) => hexsha),
        expected,
      );
    }
  });

  it('looks for text in both, but not in other headers, and yields whole commits', async () => {
    assert.deepEqual(await positions({ text: 'Grace' }), [1, 0]);
    assert.deepEqual(await positions({ text: 'Other' }), []);
    const [{ author, message, parents }] = await found({ text: 'RENÉ', ignoreCase: true });
    assert.deepEqual([author.name, message, parents], ['René', 'Café again\n', [ids[1]]]);
  });

  it('finds a commit by date behind one with an earlier date', async () => {
    assert.deepEqual(await positions({ since: 1000, until: new Date(3_000_000) }), [1, 0]);
  });

  it('refuses bad options, and stops when aborted', async () => {
    for (const options of ['fix', { text: /fix/ }, { since: Date.now() }, { include: 'HEAD' }]) {
      await assert.rejects(found(options), { code: 'ERR_INVALID_ARGUMENT' });
    }
    await assert.rejects(found({ text: 'é'.repeat(10_000), ignoreCase: true }), { code: 'ERR_LIMIT_EXCEEDED' });
    await assert.rejects(found({ text: 'absent', signal: AbortSignal.abort() }), { name: 'AbortError' });
  });
});
