import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const projectRoot = fileURLToPath(new URL('../..', import.meta.url));

/** The README and everything in docs/: `{ name, text }`, named from the project's root. */
export function readPages() {
  const manual = fs.readdirSync(path.join(projectRoot, 'docs')).map((name) => `docs/${name}`);
  return ['README.md', ...manual]
    .filter((name) => name.endsWith('.md') && fs.existsSync(path.join(projectRoot, name)))
    .map((name) => ({ name, text: fs.readFileSync(path.join(projectRoot, name), 'utf8') }));
}

/** The `js` blocks of a page: `{ line, code }`. */
export function examplesIn(text) {
  return [...text.matchAll(/^( *)```(?:js|javascript|mjs)\n([^]*?)^\1```$/gm)].map((match) => ({
    line: text.slice(0, match.index).split('\n').length,
    code: match[2],
  }));
}
