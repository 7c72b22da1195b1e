import fs from 'node:fs';
import path from 'node:path';
import { commitFiles, git, initRepository } from '../support/git.js';
import { seededText } from '../support/random.js';

const samples = new Map();

/** A work tree with deltas, loose objects, odd names, a link, a submodule and every kind of tag. Never change it. */
export function sampleRepository(objectFormat = 'sha1') {
  if (!samples.has(objectFormat)) samples.set(objectFormat, build(objectFormat));
  return samples.get(objectFormat);
}

function build(objectFormat) {
  const folder = initRepository({ objectFormat });
  const text = seededText('sample', 200_000);
  fs.symlinkSync('README.md', path.join(folder, 'link'));
  const first = commitFiles(folder, {
    'README.md': 'hello\n',
    empty: '',
    'long.txt': text,
    'src/a.c': 'int a;\n',
    'src/lib/b.c': 'int b;\n',
    'src/lib/deep/c.c': 'int c;\n',
    'src.txt': 'beside src\n',
    'odd/tab\there': '1',
    'odd/"quoted" \\ \x1b[31m': '2',
    'odd/größe/日本.txt': '3',
  });
  fs.chmodSync(path.join(folder, 'src/a.c'), 0o755);
  commitFiles(folder, { 'long.txt': Buffer.concat([text, Buffer.from('more\n')]) });
  git(folder, ['tag', '-a', '-m', 'one', 'v1.0']);
  git(folder, ['tag', '-a', '-m', 'a tag of a tag', 'nested', 'v1.0']);
  git(folder, ['branch', 'topic/main', first]);
  git(folder, ['gc', '-q']);

  git(folder, ['update-index', '--add', '--cacheinfo', `160000,${first},module`]);
  git(folder, ['commit', '-q', '-m', 'add a submodule']);
  git(folder, ['tag', '-a', '-m', 'a tag of a blob', 'readme', 'HEAD:README.md']);
  git(folder, ['tag', 'light']);
  git(folder, ['symbolic-ref', 'refs/remotes/origin/HEAD', 'refs/heads/main']);
  return folder;
}
