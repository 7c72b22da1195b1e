import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { projectRoot } from '../docs/pages.js';

function textUnder(folder, extension) {
  const root = path.join(projectRoot, folder);
  const files = fs.readdirSync(root, { recursive: true }).filter((file) => file.endsWith(extension));
  return files.map((file) => fs.readFileSync(path.join(root, file), 'utf8')).join('\n');
}

describe('the name of an error', () => {
  it("is spelled out in the bundle for every subclass, so that a program's minifier cannot change it", () => {
    const source = textUnder('lib', '.ts') + textUnder('streams', '.ts');
    const parents = new Map(Array.from(source.matchAll(/class (\w+) extends (\w+)/g), ([, name, of]) => [name, of]));
    const isError = (name) => name !== undefined && (parents.get(name) === 'ODBError' || isError(parents.get(name)));
    const errors = [...parents.keys()].filter(isError);
    const bundles = textUnder('dist/bundle', '.js') + textUnder('dist/browser', '.js');
    const spelled = Array.from(bundles.matchAll(/static name ?= ?.(\w+)/g), ([, name]) => name);
    assert.ok(errors.includes('NoTracking'));
    assert.deepEqual(
      errors.filter((name) => !spelled.includes(name)),
      [],
    );
  });
});
