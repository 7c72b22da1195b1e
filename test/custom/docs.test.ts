import assert from 'node:assert/strict';
import fs from 'node:fs';

const read = (file) => fs.readFileSync(new URL(`../../${file}`, import.meta.url), 'utf8');
const linesOf = (texts) => texts.join('').split('\n').filter(Boolean);

describe('docs/stores.md', () => {
  it('has exactly the code of docs/examples/postgres', () => {
    const blocks = Array.from(read('docs/stores.md').matchAll(/^```ts\n([^]*?)^```$/gm), ([, code]) => code);
    const files = ['store', 'contract', 'register'].map((name) => read(`docs/examples/postgres/${name}.ts`));
    assert.deepEqual(linesOf(blocks), linesOf(files));
  });
});
