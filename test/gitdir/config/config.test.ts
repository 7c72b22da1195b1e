import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { GitConfig } from '../../../lib/gitdir/config/config.js';
import { tryGit } from '../../support/git.js';
import { tempFolder } from '../../support/temp.js';

describe('GitConfig', () => {
  let file;
  before(() => (file = path.join(tempFolder(), 'config')));
  const askGit = (...args) => tryGit(path.dirname(file), ['config', '--file', file, ...args]);

  for (const [form, text] of Object.entries({
    'a byte-order mark and CRLF': '\ufeff[core]\r\n\tbare = true\r\n\tflag\r\n\tlong = a\\\r\n b\r\n',
    'comments and other letter case': '# a\n; b\n[CoRe] ; c\n  BARE=Yes # d\n  x = "a # b" ; e',
    subsections: '[remote "Ü \\"x\\" ]"]\nurl = 日本\n[Old.Style]\na = 1\n[a]b=2\n[a ""]\nc=',
    'quotes, escapes and blanks': '[a]\nb =  x  y  \nc = " x "y\\t\\n\\\\\\"\nd = ""\nb = again\n',
  })) {
    it(`reads ${form} as git does`, () => {
      fs.writeFileSync(file, text);
      const ours = GitConfig.read(file).entries.map(
        ({ key, value }) => `${key}${value === null ? '' : `\n${value}`}\0`,
      );
      assert.equal(ours.join(''), askGit('--list', '-z').stdout.toString());
    });
  }

  it('refuses what git refuses, and names the line', () => {
    for (const line of ['[a', '[]', '[a b]', '1 = x', 'a b', 'a_b = 1', 'a = "x', 'a = C:\\Users']) {
      fs.writeFileSync(file, `[core]\n${line}\n`);
      assert.throws(() => GitConfig.read(file), { code: 'ERR_CORRUPT_OBJECT', file, message: /line 2/ }, line);
      assert.notEqual(askGit('--list').status, 0, line);
    }
    fs.writeFileSync(file, '\ufeff[core]\n', 'utf16le');
    assert.throws(() => GitConfig.read(file), { message: /UTF-16/ });
  });

  it('converts numbers and truth values as git does', () => {
    for (const setting of ['', '=', '=ON', '=no', '=0', '=-2', '=010', '=0x1F', '=3K', '=1.5', '=maybe']) {
      fs.writeFileSync(file, `[a]\nb = 7\nb${setting}\n`);
      for (const [type, method] of [
        ['bool', 'getBoolean'],
        ['int', 'getInteger'],
      ]) {
        const { status, stdout } = askGit(`--type=${type}`, 'a.b');
        const read = () => GitConfig.read(file)[method]('a.b');
        if (status === 0) assert.equal(`${read()}\n`, stdout.toString(), setting);
        else assert.throws(read, { code: 'ERR_CORRUPT_OBJECT' }, setting);
      }
    }
  });
});
