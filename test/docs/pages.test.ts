import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { projectRoot, readPages } from './pages.js';

const read = (name) => fs.readFileSync(path.join(projectRoot, name), 'utf8');
const withoutCode = (text) => text.replace(/^ *```[^]*?^ *```$/gm, '');

/** GitHub's anchors for a page's headings. */
function anchorsOf(name) {
  const headings = [...withoutCode(read(name)).matchAll(/^#+ (.*)$/gm)];
  return headings.map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

describe('the manual', () => {
  const { exports, peerDependencies } = JSON.parse(read('package.json'));

  function assertNames(page, names) {
    const text = read(page);
    assert.deepEqual(
      names.filter((name) => !text.includes(name)),
      [],
    );
  }

  it('has no broken link or anchor', () => {
    for (const { name, text } of [...readPages(), { name: 'CONTRIBUTING.md', text: read('CONTRIBUTING.md') }]) {
      for (const [link, file, anchor] of withoutCode(text).matchAll(/\]\(([\w./-]*)(?:#([^)]+))?\)/g)) {
        const target = file ? path.join(path.dirname(name), file) : name;
        assert.ok(fs.existsSync(path.join(projectRoot, target)), `${name}: ${link}`);
        if (anchor) assert.ok(anchorsOf(target).includes(anchor), `${name}: ${link}`);
      }
    }
  });

  it('lists every page in the README', () => {
    assertNames(
      'README.md',
      readPages()
        .map(({ name }) => name)
        .filter((name) => name !== 'README.md'),
    );
  });

  it('lists every subpath', () => {
    const subpaths = Object.keys(exports).filter((name) => name !== './package.json');
    assertNames(
      'docs/api.md',
      subpaths.map((name) => `\`gitdb-ts${name.slice(1)}\``),
    );
  });

  it('lists every optional package', () => assertNames('docs/toolchains.md', Object.keys(peerDependencies)));
});
