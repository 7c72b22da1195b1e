import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { projectRoot } from '../docs/pages.js';
import { filesUnder } from '../support/contract/store-sample.js';

/** `a{b,c}` becomes `ab` and `ac`. */
function expandBraces(word) {
  const [group, choices] = word.match(/\{([^{}]*)\}/) ?? [];
  return group ? choices.split(',').flatMap((choice) => expandBraces(word.replace(group, choice))) : [word];
}

function matches(glob, file) {
  const parts = { '**/': '(.+/)?', '*': '[^/]*', '.': '\\.' };
  return new RegExp(`^${glob.replaceAll(/\*\*\/|[*.]/g, (part) => parts[part])}$`).test(file);
}

describe('the scripts in .ci/checks', () => {
  const checks = path.join(projectRoot, '.ci/checks');
  const files = filesUnder(path.join(projectRoot, 'test')).map((file) => `test/${file.replaceAll(path.sep, '/')}`);
  const globs = fs
    .readdirSync(checks)
    .filter((name) => name.endsWith('.sh'))
    .map((name) => fs.readFileSync(path.join(checks, name), 'utf8').replaceAll(/(^|\s)#.*/g, ''))
    .flatMap((script) => script.match(/\btest\/[\w/.*{},-]+/g) ?? [])
    .flatMap(expandBraces);

  it('run every *.slow.ts file', () => {
    const slow = files.filter((file) => file.endsWith('.slow.ts'));
    assert.ok(slow.length > 0);
    assert.deepEqual(
      slow.filter((file) => !globs.some((glob) => matches(glob, file))),
      [],
    );
  });

  // Mocha only warns of a pattern that matches nothing, as long as another does match.
  it('name no test file that is gone', () => {
    assert.deepEqual(
      globs.filter((glob) => !files.some((file) => matches(glob, file))),
      [],
    );
  });
});
