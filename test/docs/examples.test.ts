// Each `js` block in the README and docs/ is a whole program, run against the built package in a fresh playground.
// A comment `// => text` promises a line of output. A page that needs more has a module in setup/ with the page's name,
// whose default export takes `{ folder, code }` and may return `{ env, input, stop }`.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { gitEnv } from '../support/git.js';
import { examplesIn, readPages } from './pages.js';
import { playground } from './playground.js';

async function setUp(page, example) {
  const module = new URL(`setup/${path.basename(page, '.md')}.ts`, import.meta.url);
  return (fs.existsSync(module) && (await (await import(module.href)).default(example))) || {};
}

async function outputOf(page, code) {
  const folder = playground();
  const program = path.join(folder, '../example.mjs');
  fs.writeFileSync(program, code);
  const { env, input, stop } = await setUp(page, { folder, code });
  try {
    const options = { cwd: folder, env: { ...gitEnv, FORCE_COLOR: '0', ...env }, timeout: 50_000, maxBuffer: 2 ** 26 };
    const running = promisify(execFile)(process.execPath, [program], options);
    running.child.stdin.end(input);
    return (await running).stdout;
  } finally {
    await stop?.();
  }
}

describe('the example at', () => {
  for (const { name, text } of readPages()) {
    for (const { line, code } of examplesIn(text)) {
      it(`${name}:${line} runs, and prints what it promises`, async () => {
        const printed = (await outputOf(name, code)).split('\n');
        let next = 0;
        for (const [, promised] of code.matchAll(/\/\/ => (.*)$/gm)) {
          next = printed.indexOf(promised, next) + 1;
          assert.ok(next > 0, `'${promised}' is missing or out of order in:\n${printed.join('\n')}`);
        }
      });
    }
  }
});

describe('docs/recipes.md', () => {
  it('has ten recipes of at most ten lines, and each promises some output', () => {
    const recipes = examplesIn(readPages().find(({ name }) => name === 'docs/recipes.md').text);
    assert.equal(recipes.length, 10);
    for (const { code } of recipes) assert.ok(code.trimEnd().split('\n').length <= 10 && code.includes('// => '), code);
  });
});
