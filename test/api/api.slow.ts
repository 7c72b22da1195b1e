import assert from 'node:assert/strict';
import fs from 'node:fs';
import ts from 'typescript';
import { compileDeclarations, describeApi, entryPoints } from './describe-api.js';

describe('the built package', () => {
  let program;
  before(() => (program = compileDeclarations()));

  it('has the API that test/api/public-api.txt lists', async () => {
    const listed = fs.readFileSync(new URL('public-api.txt', import.meta.url), 'utf8');
    const advice =
      'The public API has changed. If that is meant, run `npm run api` and commit test/api/public-api.txt.';
    assert.equal(await describeApi(program), listed, advice);
  });

  it('has declarations that compile for a strict user', () => {
    const ours = program.getSourceFiles().filter((file) => !program.isSourceFileFromExternalLibrary(file));
    const faults = ours
      .filter((file) => !program.isSourceFileDefaultLibrary(file))
      .flatMap((file) => ts.getPreEmitDiagnostics(program, file))
      .map(({ file, messageText }) => `${file?.fileName}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`);
    assert.deepEqual([...new Set(faults)], []);
  });

  it('has declarations that need no optional peer', () => {
    const packages = program
      .getSourceFiles()
      .map(({ fileName }) => /.*node_modules\/((@[^/]+\/)?[^/]+)/.exec(fileName)?.[1]);
    const { peerDependencies } = JSON.parse(fs.readFileSync('package.json', 'utf8'));
    assert.deepEqual(
      [...new Set(packages)].filter((name) => name in peerDependencies),
      [],
    );
  });

  for (const { specifier, types } of entryPoints) {
    it(`gives from ${specifier} exactly the values that it declares`, async () => {
      const checker = program.getTypeChecker();
      const module = checker.getSymbolAtLocation(program.getSourceFile(types));
      const declared = checker.getPropertiesOfType(checker.getTypeOfSymbol(module)).map(({ name }) => name);
      assert.deepEqual(Object.keys(await import(specifier)).sort(), declared.sort());
    });
  }
});
