import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { projectRoot } from '../docs/pages.js';
import { tempFolder } from '../support/temp.js';

const PROGRAM = `
  import { IStream, MemoryDB, openFolder, openHttp, parseCommit, walkTree } from 'gitdb-ts/browser';
  const repo = await openHttp(new URL('repo.git', location.href));
  await openFolder(await navigator.storage.getDirectory());
  await openFolder(document.createElement('input').files!);
  const { data, binsha } = await repo.objects.read(await repo.resolve('HEAD'));
  export const texts: string[] = [data.toString(), binsha.toString('hex'), parseCommit(data).tree];
  for await (const { rawPath } of walkTree(repo, 'HEAD')) new Blob([rawPath]);
  const { stream, size } = await repo.objects.stream(binsha);
  for await (const chunk of stream) new Blob([chunk]);
  await stream.pipeTo(new WritableStream<Uint8Array>());
  new Response(stream);
  await new MemoryDB().store(new IStream('blob', size, new Blob([]).stream()), { output: new WritableStream() });
  // @ts-expect-error: this is no Readable of Node's
  stream.pipe();
  // @ts-expect-error: nor a Buffer
  data.readUInt8();
`;

describe('the types of gitdb-ts/browser', () => {
  it("compile for a strict user who does not have Node's", () => {
    const folder = tempFolder();
    const installed = path.join(folder, 'node_modules/gitdb-ts');
    for (const part of ['package.json', 'dist/browser']) {
      fs.cpSync(path.join(projectRoot, part), path.join(installed, part), { recursive: true });
    }
    fs.writeFileSync(path.join(folder, 'app.mts'), PROGRAM);
    const program = ts.createProgram([path.join(folder, 'app.mts')], {
      module: ts.ModuleKind.ESNext,
      moduleResolution: ts.ModuleResolutionKind.Bundler,
      target: ts.ScriptTarget.ES2022,
      lib: ['lib.es2022.d.ts', 'lib.dom.d.ts'],
      types: [],
      strict: true,
      exactOptionalPropertyTypes: true,
      skipDefaultLibCheck: true,
      noEmit: true,
    });
    const faults = ts
      .getPreEmitDiagnostics(program)
      .map(({ file, messageText }) => `${file?.fileName}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`);
    assert.deepEqual(faults, []);
  });
});
