// A repository in which every name and text that a page shows is hostile or awkward.
import { git, initRepository } from '../../support/git.js';
import { seededBytes } from '../../support/random.js';
import { hostileMarkdown, INJECTION, NAME_INJECTION, REF_INJECTION, REVERSED } from './hostile-text.js';

export const FOLDER = `folder ${NAME_INJECTION}`;
export const SOURCE = `${FOLDER}/${NAME_INJECTION}?#%41\n.js`;
export const BRANCH = `feature/${REF_INJECTION}`;
export const TAG = `v1${REF_INJECTION}`;

const numbered = (count, line) => Array.from({ length: count }, (_, index) => line(index));

function source(version) {
  const filler = numbered(60, (index) => `export const value${index} = compute(${index}, 'of some length');`);
  const lines = [
    `// ${INJECTION} ${version}`,
    `/* ${REVERSED} \x1b[31m\u2066 */`,
    `const long = '${'wide '.repeat(80)}';`,
  ];
  return `${[...lines, ...filler, `run(${version});\r`].join('\n')}\nneedle(\`${INJECTION}\`)`;
}

/** A second of silence. */
function wave() {
  const bytes = Buffer.alloc(44 + 8000, 128);
  bytes.write('RIFF....WAVEfmt ');
  const words = { 4: 8036, 16: 16, 20: 0x10001, 24: 8000, 28: 8000, 32: 0x80001, 40: 8000 };
  for (const [offset, word] of Object.entries(words)) bytes.writeUInt32LE(word, Number(offset));
  bytes.write('data', 36);
  return bytes;
}

const data = (content) => [`data ${Buffer.byteLength(content)}\n`, content, '\n'];
/** A path in the quotes of fast-import. A Buffer is a path that is not UTF-8. */
const quoted = (path) =>
  `"${Array.from(Buffer.from(path), (byte) => `\\${byte.toString(8).padStart(3, '0')}`).join('')}"`;
const file = (path, content, mode = '100644') => [`M ${mode} inline ${quoted(path)}\n`, data(content)];

/** Git's own tools allow no angle bracket in a name. */
const PERSON = `${REVERSED} "' onmouseover=alert(17) data-injected ${'long'.repeat(30)} <"' data-injected="@example.com>`;

function commit(branch, mark, changes, { from = '', time = 1_700_000_000 + 40_000 * mark } = {}) {
  const message = `needle ${mark} ${INJECTION} ${REVERSED}\n\n${INJECTION}\n\x1b[2J${'unbroken'.repeat(50)}\n`;
  const people = `author ${PERSON} ${time} +0530\ncommitter Committer <committer@example.com> ${time} -0800\n`;
  return [`commit refs/heads/${branch}\nmark :${mark}\n${people}`, data(message), from, changes];
}

/** `picture` is a PNG, `film` a WebM, and `elsewhere` the origin of another site. */
export function hostileRepository({ picture, film, elsewhere }) {
  const script = `<script data-injected="">alert(18)</script><image href="${elsewhere}/k.png"/>`;
  const stream = [
    commit('main', 1, [
      file('README.md', hostileMarkdown(elsewhere)),
      file('docs/guide.md', `# Guide\n\n[Back](../README.md)\n\n${'Text.\n\n'.repeat(60)}## Second part\n`),
      file(SOURCE, source(1)),
      file(`${FOLDER}/README`, INJECTION),
      file(REVERSED, seededBytes(1, 3000).fill(0, 0, 1)),
      file(Buffer.from('latin-1 \xe9.txt', 'latin1'), Buffer.from('caf\xe9\n', 'latin1')),
      file(`${'long'.repeat(50)}.txt`, ''),
      file('old name.txt', source(0)),
      file('link', 'docs/guide.md', '120000'),
      file('bad link', `javascript:alert(19)//${INJECTION}`, '120000'),
      file('page.html', `<!doctype html><title>Page</title>${script}`),
      file(
        'media/drawing.svg',
        `<svg xmlns="http://www.w3.org/2000/svg" width="40" height="40" onload="alert(20)">${script}<circle r="30"/></svg>`,
      ),
      file('media/picture.png', picture),
      file('media/sound.wav', wave()),
      file('media/film.webm', film),
      `M 160000 ${'1'.repeat(40)} ${quoted(`module ${NAME_INJECTION}`)}\n`,
    ]),
    numbered(60, (index) =>
      commit('main', index + 2, file(SOURCE, source(index + 2), index % 2 ? '100755' : '100644')),
    ),
    commit(
      BRANCH,
      70,
      [`R "old name.txt" ${quoted(NAME_INJECTION)}\nD link\n`, file(SOURCE, source(70)), file(REVERSED, '\0')],
      { from: 'from :60\n' },
    ),
    commit('main', 71, [], { from: 'merge :3\n', time: 99_999_999_999_999 }),
    'blob\nmark :100\n',
    data('one\n'),
    commit(
      'huge',
      72,
      [
        file('huge.c', numbered(10_000, (index) => `int value${index}; // ${'wide '.repeat(60)}\n`).join('')),
        file('long diff.txt', numbered(3100, (index) => `${index}\n`).join('')),
        numbered(400, (index) => `M 100644 :100 many/${index}\n`),
      ],
      { from: 'from :1\n' },
    ),
    `tag ${TAG}\nfrom :5\ntagger ${PERSON} 1700000000 +0000\n`,
    data(INJECTION),
    'reset refs/tags/plain\nfrom :2\n',
  ];
  const folder = initRepository({ bare: true });
  git(folder, ['fast-import', '--quiet'], {
    input: Buffer.concat(stream.flat(Infinity).map((part) => Buffer.from(part))),
  });
  addWideFolder(folder);
  git(folder, ['repack', '-adfq']);
  return folder;
}

/** The branch `wide`, whose top folder has 50,000 entries. fast-import takes quadratic time over one. */
function addWideFolder(folder) {
  const blob = git(folder, ['rev-parse', 'main:docs/guide.md']);
  const tree = git(folder, ['mktree'], {
    input: numbered(50_000, (index) => `100644 blob ${blob}\tfile-${index}\n`).join(''),
  });
  git(folder, ['branch', 'wide', git(folder, ['commit-tree', '-m', 'Wide', tree])]);
  git(folder, ['tag', 'of-a-blob', blob]);
}
