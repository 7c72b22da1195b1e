import fs from 'node:fs';
import path from 'node:path';
import { commitFiles, git, initRepository } from '../support/git.js';
import { seededText } from '../support/random.js';
import { tempFolder } from '../support/temp.js';
import { projectRoot } from './pages.js';

let original;

/** A new copy of the work tree that examples run in. Its parent folder has this package and its dependencies installed. */
export function playground() {
  original ??= build();
  const folder = path.join(fs.mkdtempSync(path.join(path.dirname(original), 'example')), 'project');
  fs.cpSync(original, folder, { recursive: true });
  return folder;
}

function build() {
  const parent = tempFolder();
  const [modules, installed] = [parent, projectRoot].map((folder) => path.join(folder, 'node_modules'));
  fs.mkdirSync(modules);
  fs.symlinkSync(projectRoot, path.join(modules, 'gitdb-ts'), 'junction');
  for (const name of fs.readdirSync(installed).filter((name) => !name.startsWith('.')))
    fs.symlinkSync(path.join(installed, name), path.join(modules, name), 'junction');

  const folder = initRepository({ folder: path.join(parent, 'project') });
  const model = seededText('model', 100_000);
  commitFiles(folder, { 'README.md': 'hello\n', 'src/a.c': 'int a;\n', 'data/model.bin': model }, 'Begin');
  git(folder, ['tag', '-a', '-m', 'First release', 'v1.0']);
  commitFiles(folder, { 'data/model.bin': Buffer.concat([model, Buffer.from('more\n')]) }, 'Grow the model');
  git(folder, ['branch', 'topic']);
  git(folder, ['gc', '-q']);
  commitFiles(folder, { 'src/b.c': 'int b;\n' }, 'Add b');
  return folder;
}
