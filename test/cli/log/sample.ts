import fs from 'node:fs';
import path from 'node:path';
import { commitFiles, git, initRepository, writeObject } from '../../support/git.js';

const lines = (word) => Array.from({ length: 12 }, (_, at) => `${word} ${at}\n`).join('');
let folder;

/** A work tree with a merge, a rename, tags, notes and a mailmap on `main`, and unusual commits on `odd`. */
export function logSample() {
  if (folder) return folder;
  folder = initRepository();
  const mailmap = 'Proper Name <proper@example.com> <author@example.com>\n';
  commitFiles(folder, { '.mailmap': mailmap, 'a.c': lines('a'), 'dir/b.c': lines('b'), bin: 'x\0needle' }, 'First');
  git(folder, ['checkout', '-q', '-b', 'side']);
  commitFiles(
    folder,
    { 'a.c': `side\n${lines('a')}` },
    'Add a side\nin two lines\n\nBody (one+two)\n\n\ta\ttab\n漢字\té\tx',
  );
  git(folder, ['checkout', '-q', 'main']);
  commitFiles(folder, { 'a.c': `${lines('a')}NEEDLE\n`, bin: 'x\0needleneedle' }, 'Fix: [main]... a/b.');
  git(folder, ['tag', '-m', 'Release\n\nnotes', 'v1']);
  git(folder, ['merge', '-q', '--no-commit', 'side']);
  commitFiles(folder, { 'a.c': `both\n${lines('a')}NEEDLE\n` }, 'Merge side');
  fs.rmSync(path.join(folder, 'dir/b.c'));
  commitFiles(folder, { 'dir/c.c': `${lines('b')}needle\n` }, 'Rename b');
  git(folder, ['notes', 'add', '-m', 'A note\n\non two paragraphs', 'HEAD~2']);
  git(folder, ['notes', '--ref=other', 'add', '-m', 'Another', 'HEAD']);

  const ident = 'A <a@x> 1700000000 +0000';
  const tree = git(folder, ['rev-parse', 'HEAD^{tree}']);
  let odd = git(folder, ['rev-parse', 'HEAD']);
  for (const [author, rest] of [
    ['Jos\xe9 <j@x> 9999 -0130', 'encoding ISO-8859-1\n\nCaf\xe9\tau lait\n'],
    ['\xb0\xa1 <k@x> 4102444800 +1245', 'encoding EUC-KR\n\n\xb0\xa1\n'],
    [ident, 'encoding UTF-8\ngpgsig one\n two\n\n\n\n  Indented  \r\n \nbody \xc3\xa0\n\n\n'],
    [ident, 'encoding unknown\n\nraw \xff\tbyte\n\x1b[m\tescape'],
    ['<> 1700000000 +0000', '\n'],
    ['No Date <n@x>', '\nundated\n'],
    ['No address', '\nnameless\n'],
  ]) {
    const content = `tree ${tree}\nparent ${odd}\nauthor ${author}\ncommitter ${ident}\n${rest}`;
    odd = writeObject(folder, 'commit', Buffer.from(content, 'latin1'));
  }
  const tag = (name, object, type, rest) =>
    writeObject(folder, 'tag', `object ${git(folder, ['rev-parse', object])}\ntype ${type}\ntag ${name}\n${rest}`);
  const refs = {
    'heads/odd': odd,
    'remotes/origin/main': 'main~1',
    'tags/light': 'main',
    'tags/nested': tag('nested', 'v1', 'tag', '\nno tagger\n'),
    'tags/tree': tag('tree', 'main:dir', 'tree', `tagger ${ident}\n\nof a tree\n`),
  };
  const input = Object.entries(refs).map(([name, id]) => `create refs/${name} ${id}\n`);
  git(folder, ['update-ref', '--stdin'], { input: input.join('') });
  return folder;
}
