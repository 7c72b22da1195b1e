import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { projectRoot } from '../docs/pages.js';
import { overwrite } from '../support/maintenance.js';
import { tempFolder } from '../support/temp.js';

const FILES = {
  'lib/object/plain.ts': '',
  'lib/pack/down.ts': "import '../object/plain.js';",
  'lib/object/up.ts': "import '../pack/down.js';",
  'lib/folder/plain.ts': '',
  'lib/sqlite/sideways.ts': "import '../folder/plain.js';",
  'lib/db/type-a.ts': "import type { B } from './type-b.js';",
  'lib/db/type-b.ts': "import './type-a.js';",
  'lib/db/lazy-a.ts': "export const load = () => import('./lazy-b.js');",
  'lib/db/lazy-b.ts': "import './lazy-a.js';",
};

// In a process of its own: the test runner's loader is slow over ESLint and the compiler, and would keep them in memory.
// The rules read the text for themselves, so the parser has nothing to do.
const PROGRAM = `
  import { Linter } from 'eslint';
  import imports from './eslint.imports.js';
  const parse = () => ({ type: 'Program', body: [], tokens: [], comments: [], range: [0, 0], loc: {} });
  const rules = { 'imports/layers': 'error', 'imports/no-ring': 'error' };
  const config = { files: ['**/*.ts'], languageOptions: { parser: { parse } }, plugins: { imports }, rules };
  const messagesOf = (name, text) => new Linter().verify(text, config, process.cwd() + '/' + name).map(({ message }) => message);
  const files = Object.entries(JSON.parse(process.argv[1]));
  console.log(JSON.stringify(Object.fromEntries(files.map(([name, text]) => [name, messagesOf(name, text).join('\\n')]))));`;

describe('the lint rules for imports', () => {
  let reports;
  before(() => {
    // The rules take the folder that they are in for the project's.
    const cwd = tempFolder();
    for (const name of ['eslint.imports.js', 'package.json'])
      fs.cpSync(path.join(projectRoot, name), path.join(cwd, name));
    fs.symlinkSync(path.join(projectRoot, 'node_modules'), path.join(cwd, 'node_modules'), 'junction');
    for (const [name, text] of Object.entries(FILES)) overwrite(path.join(cwd, name), text);
    const args = ['--input-type=module', '-e', PROGRAM, JSON.stringify(FILES)];
    reports = JSON.parse(execFileSync(process.execPath, args, { cwd }));
  });

  it('pass an import that points down', () => assert.equal(reports['lib/pack/down.ts'], ''));

  for (const [fault, file, message] of [
    ['an import that points up', 'lib/object/up.ts', /lib\/object cannot import lib\/pack/],
    ['an import that points sideways', 'lib/sqlite/sideways.ts', /lib\/sqlite cannot import lib\/folder/],
    ['a ring through an import of a type', 'lib/db/type-b.ts', /ring: \S+type-b.ts > \S+type-a.ts > \S+type-b.ts/],
    ['a ring through import()', 'lib/db/lazy-b.ts', /ring: \S+lazy-b.ts > \S+lazy-a.ts > \S+lazy-b.ts/],
  ]) {
    it(`report ${fault}`, () => assert.match(reports[file], message));
  }
});
