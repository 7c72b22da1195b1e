import { git, initRepository } from '../support/git.js';

const octal = (character) => `\\${character.charCodeAt(0).toString(8).padStart(3, '0')}`;

/**
 * Makes a bare repository with one branch for each `name: { files, parents }`. `files` is the whole tree, as
 * `path: content` or `path: [mode, content]`, all in byte strings. A submodule's content is its id.
 */
export function importCommits(commits, objectFormat = 'sha1') {
  const folder = initRepository({ bare: true, objectFormat });
  let script = '';
  for (const [name, { files, parents = [] }] of Object.entries(commits)) {
    script += `commit refs/heads/${name}\ncommitter A <a@example.com> 1700000000 +0000\ndata ${name.length}\n${name}\n`;
    script += parents.map((parent, at) => `${at === 0 ? 'from' : 'merge'} refs/heads/${parent}\n`).join('');
    script += 'deleteall\n';
    for (const [path, file] of Object.entries(files)) {
      const [mode, content] = Array.isArray(file) ? file : ['100644', file];
      const quoted = `"${path.replace(/[^\w/.]/g, octal)}"`;
      script +=
        mode === '160000'
          ? `M ${mode} ${content} ${quoted}\n`
          : `M ${mode} inline ${quoted}\ndata ${content.length}\n${content}\n`;
    }
  }
  git(folder, ['fast-import', '--quiet'], { input: Buffer.from(script, 'latin1') });
  return folder;
}

const numbered = (name, count) => Array.from({ length: count }, (_, at) => `${name} ${at}\n`).join('');

/** The branches `old` and `new`, which differ in every way that a patch can show, and `side`, which forks from `old`. */
export function everyKindOfChange(objectFormat = 'sha1') {
  const id = (digit) => digit.repeat(objectFormat === 'sha1' ? 40 : 64);
  const code = `int f()\n{\n${numbered('\tf', 12)}\n\tdone;\n}\n\nint g()\n{\n${numbered('\tg', 12)}}\n`;
  const pairs = {
    'code.c': [code, code.replace('f 11', 'f eleven ').replace('\tg 5', ' \tg five')],
    'crlf.txt': ['a\r\nb\r\nc\r\n', 'a\r\nB\r\nc\r\nd\n'],
    'gains-newline': ['a\nb', 'a\nb\n'],
    'loses-newline': ['a\nb\n', 'a\nc'],
    'never-newline': ['a\nb', 'c\nb'],
    'closing-blanks': ['text\n', 'text\nmore\n\n \n'],
    slider: ['1\n2\na\n\nb\n3\n4\n', '1\n2\na\n\nb\na\n\nb\n3\n4\n'],
    'long-line': ['short\n', `${'long '.repeat(20_000)}\n`],
    emptied: ['text\n', ''],
    'empty-added': [undefined, ''],
    gone: [numbered('gone', 150), undefined],
    'picture.bin': ['\0\x01\x02', `\0${'\xfe\x80'.repeat(600)}`],
    'binary-added': [undefined, 'a\0b'],
    'to-binary': ['text\n', 'te\0xt\n'],
    'late-nul': ['x\n', `${'x\n'.repeat(4000)}\0\n`],
    'mode-only': ['#!/bin/sh\n', ['100755', '#!/bin/sh\n']],
    'mode-and-text': [['100755', 'one\n'], 'two\n'],
    link: [
      ['120000', 'here'],
      ['120000', 'there'],
    ],
    'to-link': ['target', ['120000', 'target']],
    module: [
      ['160000', id('1')],
      ['160000', id('2')],
    ],
    'to-module': ['file\n', ['160000', id('3')]],
    'with space': ['1\n', '2\n'],
    'tab\t"quote"\\\n': ['1\n', '3\n'],
    'caf\xc3\xa9 \xe6\x97\xa5\xe6\x9c\xac e\xcc\x81': ['1\n', '4\n'],
    'latin-\xe9': ['1\n', '5\n'],
    [`${'deep/'.repeat(14)}long-name.txt`]: ['1\n', '6\n'],
  };
  const renames = [
    ['src/old/a.c', 'src/new/a.c', numbered('a', 20), ''],
    ['lib/b.c', 'lib/sub/b.c', numbered('b', 20), numbered('more', 8)],
    ['top/c.c', 'c.c', numbered('c', 20), 'more\n'],
    ['d.bin', 'd\xc3\xa9.bin', '\0d', ''],
  ];
  for (const [from, to, content, more] of renames) {
    Object.assign(pairs, { [from]: [content, undefined], [to]: [undefined, content + more] });
  }
  const filesOf = (side) =>
    Object.fromEntries(
      Object.entries(pairs).flatMap(([path, pair]) => (pair[side] === undefined ? [] : [[path, pair[side]]])),
    );
  const [old, fresh] = [filesOf(0), filesOf(1)];
  const commits = {
    old: { files: old },
    new: { files: fresh, parents: ['old'] },
    side: { files: { ...old, extra: 'side\n' }, parents: ['old'] },
    unrelated: { files: {} },
  };
  return importCommits(commits, objectFormat);
}
