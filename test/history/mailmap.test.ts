import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { Mailmap } from '../../lib/history/mailmap.js';
import { openRepository } from '../../lib/open/open.js';
import { fromByteString, toByteString } from '../../streams/bytes/byte-string.js';
import { commitFiles, git, gitEnv, initRepository } from '../support/git.js';
import { tempFolder } from '../support/temp.js';

const MAILMAP = `# Comment <a@x>
Proper Name <A@x>
<new@x> <a@x>
  Voilà  <b@y>   <b@x> # and more\r
Only This <c@y> Old É <c@x>
<c2@y> Other <c@x>
No Address <n@y> <>
no brackets
`;
const PEOPLE = ['A <a@X>', 'B <b@x>', 'old É <C@x>', 'Old é <c@x>', 'Other <c@x>', 'N <>', 'D <d@x>'];

async function assertLikeGit(folder) {
  await using repo = await openRepository(folder, { env: gitEnv });
  const mailmap = await Mailmap.load(repo);
  const ours = PEOPLE.map((person) => {
    const [, name, email] = /(.*) <(.*)>/.exec(toByteString(person));
    const mapped = mailmap.map({ name, email });
    return fromByteString(`${mapped.name} <${mapped.email}>`);
  });
  assert.deepEqual(ours, git(folder, ['check-mailmap', ...PEOPLE]).split('\n'));
  return ours;
}

describe('Mailmap', () => {
  it('reads the work tree, HEAD in a bare repository, and the configured blob and file', async () => {
    const folder = initRepository();
    assert.deepEqual(await assertLikeGit(folder), PEOPLE);
    commitFiles(folder, { '.mailmap': MAILMAP, other: 'Blob <d@x>\nBlob <a@x>\n' });
    assert.equal((await assertLikeGit(folder))[0], 'Proper Name <new@x>');

    const bare = tempFolder();
    git(bare, ['clone', '-q', '--bare', folder, '.']);
    assert.equal((await assertLikeGit(bare))[1], 'Voilà <b@y>');

    fs.writeFileSync(path.join(folder, 'local'), 'File <a@x>');
    git(folder, ['config', 'mailmap.blob', 'HEAD:other']);
    git(folder, ['config', 'mailmap.file', 'local']);
    assert.equal((await assertLikeGit(folder))[0], 'File <new@x>');
  });

  it('does not follow a link in the work tree', async () => {
    const folder = initRepository();
    fs.writeFileSync(path.join(folder, 'target'), MAILMAP);
    fs.symlinkSync('target', path.join(folder, '.mailmap'));
    assert.deepEqual(await assertLikeGit(folder), PEOPLE);
  });
});
